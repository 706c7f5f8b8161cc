"""Settings, all from the environment. docs/operations.md lists the variables."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ

from breathboard import data_folder
from scoring.model.limits import Limits
from scoring.model.problems import refusal

env = environ.Env()
DATA_DIR = data_folder.prepare()
# A wheel carries these inside the package; a checkout has them beside it.
_PACKAGE = Path(__file__).parent
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

DEBUG = False
SECRET_KEY = env.str("BREATHBOARD_SECRET_KEY", "") or data_folder.secret_key(DATA_DIR)
SITE_URL = env.str("BREATHBOARD_URL", "").rstrip("/")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("BREATHBOARD_ALLOWED_HOSTS", default=[])]
if SITE_URL:
    ALLOWED_HOSTS.append(urlsplit(SITE_URL).hostname or "")
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
if SITE_URL.startswith("https:"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_HSTS_SECONDS = 365 * 86_400
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    ALLAUTH_TRUSTED_PROXY_COUNT = env.int("BREATHBOARD_PROXIES", 1)

INSTALLED_APPS = [
    "judging",
    "submissions",
    "challenge",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "challenge.web.middleware.ResponseHeaders",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "challenge.web.middleware.KeepMethodOnRedirect",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "challenge.web.middleware.UploadLimits",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "challenge.web.middleware.AddressLimits",
    "challenge.web.middleware.Refusals",
]
ROOT_URLCONF = "breathboard.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.static",
                "django.contrib.humanize.templatetags.humanize",
                "challenge.templatetags.breathboard",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "challenge.web.pages.site_context",
                "breathboard.team_wheel.context",
            ],
        },
    }
]
FORM_RENDERER = "challenge.web.forms.Renderer"
STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
WHITENOISE_USE_FINDERS = True
TIME_ZONE, USE_TZ, USE_I18N = "UTC", True, False
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# In each web process: turns to read and to act, and to start a download and to ask about a body.
WEB_THREADS, BRIEF_THREADS = int(env.str("BREATHBOARD_WEB_THREADS", "") or 12), 2
REQUESTS_AT_ONCE = 2 * (WEB_THREADS + BRIEF_THREADS)
_database: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / data_folder.DATABASE}
if env.str("DATABASE_URL", ""):
    _database = env.db()
if "sqlite" in _database["ENGINE"]:
    _database["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;",
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
    }
else:
    _database["OPTIONS"] = {"connect_timeout": 5} | _database.get("OPTIONS", {})
_database |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
if "postgres" in _database["ENGINE"] and env.bool("BREATHBOARD_IS_WEB_PROCESS", False):
    _pool = {"min_size": 1, "max_size": REQUESTS_AT_ONCE + 2, "max_idle": 60, "timeout": 5}
    _database |= {"CONN_MAX_AGE": 0, "OPTIONS": _database["OPTIONS"] | {"pool": _pool}}
DATABASES = {"default": _database}
CACHES = {
    # Sign-in throttling must be shared by all processes; figures need not be.
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "shared_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    },
    "local": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache", "TIMEOUT": 3600},
}

STORAGES: dict[str, Any] = {
    "default": {
        "BACKEND": "challenge.data.blobs.DurableStorage",
        "OPTIONS": {"location": DATA_DIR / "files"},
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
S3_FOR_CLIENTS = False
if _bucket := env.str("BREATHBOARD_S3_BUCKET", ""):
    _s3 = {
        key: env.str(f"BREATHBOARD_S3_{key.upper()}", "") or None
        for key in ("endpoint_url", "access_key", "secret_key", "region_name")
    }
    # By default boto3 sends checksums in a form that many stores other than Amazon's refuse.
    for _name in ("AWS_REQUEST_CHECKSUM_CALCULATION", "AWS_RESPONSE_CHECKSUM_VALIDATION"):
        os.environ.setdefault(_name, "when_required")
    _s3 |= {"bucket_name": _bucket, "max_memory_size": 8 << 20, "signature_version": "s3v4"}
    STORAGES["default"] = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": _s3}
    if _public := env.str("BREATHBOARD_S3_PUBLIC_URL", ""):
        S3_FOR_CLIENTS = True
        _signing = _s3 | {"endpoint_url": _public, "querystring_expire": 60}
        STORAGES["for_clients"] = STORAGES["default"] | {"OPTIONS": _signing}
FILE_UPLOAD_HANDLERS = ["challenge.web.uploads.ToDisk"]
FILE_UPLOAD_TEMP_DIR = DATA_DIR / "incoming"
SAMPLES_DIR = DATA_DIR / "samples"
FILE_UPLOAD_PERMISSIONS = 0o600
DATA_UPLOAD_MAX_NUMBER_FILES = Limits().files
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000

REDIS_URL = env.str("REDIS_URL", "")
SWEEP_PULSE = DATA_DIR / "sweep-alive"
TASK_SECONDS = env.int("BREATHBOARD_TASK_SECONDS", 300)
WORKER_MEGABYTES = env.int("BREATHBOARD_WORKER_MB", 4096)
RUNS_DIR = DATA_DIR / "runs"
RUN_PYTHON = env.str("BREATHBOARD_RUN_PYTHON", "")
RUN_CGROUP = env.str("BREATHBOARD_RUN_CGROUP", "")
RUN_WRITTEN_MEGABYTES = int(env.str("BREATHBOARD_RUN_WRITTEN_MB", "") or 2048)
RUN_PROCESSES = int(env.str("BREATHBOARD_RUN_PROCESSES", "") or 256)

AUTH_USER_MODEL = "challenge.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword")
]
PASSWORD_HASHERS = ["challenge.people.passwords.Hasher"]
LOGIN_REDIRECT_URL = "/"
ACCOUNT_ADAPTER = "challenge.people.accounts.Adapter"
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_SIGNUP_FIELDS = ["username*", "email", "password1*", "password2*"]
ACCOUNT_SIGNUP_FORM_CLASS = "challenge.people.signing_up.PersonForm"
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = "[Breathboard] "
ACCOUNT_CHANGE_EMAIL = ACCOUNT_SESSION_REMEMBER = True
# A whole hall shares one address, so the tight limit is the one per account. Those per address are in
# challenge/throttle.py, since allauth refuses whoever waits a second for its lock on the address.
ACCOUNT_RATE_LIMITS = {"login": None, "signup": None, "login_failed": "5/300s/key"}
MFA_SUPPORTED_TYPES, MFA_TOTP_ISSUER, MFA_TOTP_TOLERANCE = ["totp", "recovery_codes"], "Breathboard", 1
# No address is ever verified here, and none is trusted.
MFA_ALLOW_UNVERIFIED_EMAIL = True
SILENCED_SYSTEM_CHECKS = ["account.W001"]  # Signing in by email is offered to those who gave one.

SOCIALACCOUNT_ADAPTER = "challenge.people.single_sign_on.Adapter"
# People choose their own username, and see what was passed on about them.
SOCIALACCOUNT_AUTO_SIGNUP = False
SIGN_IN_SERVICES: list[dict[str, Any]] = [
    {
        "provider_id": service.lower(),
        "name": env.str(f"BREATHBOARD_{service}_NAME", "") or name,
        "client_id": env.str(f"BREATHBOARD_{service}_CLIENT_ID"),
        "secret": env.str(f"BREATHBOARD_{service}_SECRET", ""),
        "settings": {
            "server_url": (env.str(f"BREATHBOARD_{service}_URL", "") or url).rstrip("/"),
            "scope": scope.split(),
            "oauth_pkce_enabled": service == "OIDC",
        },
    }
    for service, name, url, scope in (
        ("OIDC", "your institution", "", "openid profile email"),
        ("ORCID", "ORCID", "https://orcid.org", "openid"),
    )
    if env.str(f"BREATHBOARD_{service}_CLIENT_ID", "")
]
if not all(each["settings"]["server_url"] for each in SIGN_IN_SERVICES):
    raise refusal(
        "BREATHBOARD_OIDC_CLIENT_ID is set. Also set BREATHBOARD_OIDC_URL to the provider's address."
    )
SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": SIGN_IN_SERVICES}}

MAIL_IS_SET_UP = bool(env.str("EMAIL_URL", ""))
EMAIL_BACKEND, EMAIL_TIMEOUT = "django.core.mail.backends.dummy.EmailBackend", 10
if MAIL_IS_SET_UP:
    globals().update(env.email())
DEFAULT_FROM_EMAIL = (
    env.str("BREATHBOARD_MAIL_FROM", "") or f"breathboard@{urlsplit(SITE_URL).hostname or 'localhost'}"
)

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "challenge.web.api.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PARSER_CLASSES": [
        "challenge.web.api.SoundJson",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "challenge.web.api.AlwaysJson",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "challenge.web.api.handle_exception",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Breathboard",
    "DESCRIPTION": "Send `Authorization: Token <token>`. Make a token on your profile page.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1/(challenges/{slug})?",
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_INCLUDE_SCHEMA": False,
}
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": {"format": "{asctime} {levelname} {name} {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "line"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django.request": {"level": "ERROR"},
        "submissions": {"level": env.str("BREATHBOARD_LOG_LEVEL", "INFO")},
    },
}
