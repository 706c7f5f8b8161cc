from importlib import import_module

from django.core.wsgi import get_wsgi_application

import breathboard.celery  # noqa: F401 - tasks are sent through this app

application = get_wsgi_application()
# Loaded now, so that the first visitor does not wait for it.
import_module("breathboard.urls")
