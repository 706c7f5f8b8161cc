import os
import sys
from importlib import import_module

from breathboard.start_up import loading_code

# Only web processes pool their connections. A worker forks, and keeps the one that it needs.
os.environ["BREATHBOARD_IS_WEB_PROCESS"] = "1"
# The event loop needs the interpreter for a moment, very often, and by default waits 5 ms for it each time.
sys.setswitchinterval(0.0005)

with loading_code():
    from django.core.wsgi import get_wsgi_application

    import breathboard.celery  # noqa: F401 - tasks are sent through this app
    from breathboard.gateway import Gateway

    application = Gateway(get_wsgi_application())
    # Loaded now, so that the first visitor does not wait for it.
    import_module("breathboard.urls")
