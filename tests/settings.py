"""The site's settings, in a folder of their own. Tests that need a worker start a whole site instead."""

import atexit
import os
import shutil
import tempfile

# Nothing of a real site that the shell happens to name may be touched.
for name in list(os.environ):
    if name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL") or name.startswith("BREATHBOARD_"):
        del os.environ[name]
os.environ["BREATHBOARD_DATA_DIR"] = tempfile.mkdtemp(prefix="breathboard-tests-")
# The suite runs on SQLite and the file broker, or with TEST_ON=postgres on PostgreSQL and Redis.
ON_POSTGRES = os.environ.get("TEST_ON") == "postgres"
if ON_POSTGRES:
    # A fixture starts the server, and fills in its port.
    os.environ["DATABASE_URL"] = "postgres://postgres@127.0.0.1:1/postgres"
atexit.register(shutil.rmtree, os.environ["BREATHBOARD_DATA_DIR"], ignore_errors=True)

from breathboard.settings import *  # noqa: E402, F403

del os.environ["BREATHBOARD_DATA_DIR"]
os.environ.pop("DATABASE_URL", None)
# Otherwise each test client lists all the static files first.
WHITENOISE_AUTOREFRESH = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
