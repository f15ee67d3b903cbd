"""Settings. Everything that a lab may change comes from the environment: see docs/operations.md."""

import os
import re
from typing import Any
from urllib.parse import urlsplit

import dj_database_url

from crossfix import limits
from crossfix.api.about import OPENAPI
from crossfix.home import Home, SetupError
from crossfix.reports.assets import FRONTEND, PLOTLY

HOME = Home.current()
SECRET_KEY = HOME.secret()
DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS += [host.strip() for host in os.environ.get("CROSSFIX_ALLOWED_HOSTS", "").split(",") if host.strip()]

INSTALLED_APPS = [
    "crossfix.archive",  # first, so that its commands replace Django's
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.staticfiles",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "crossfix.web.middleware.content_security_policy",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "crossfix.config.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [FRONTEND / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
TIME_ZONE = "UTC"
USE_I18N = False


_ESCAPES = "with any @ / ? # in the password as %40 %2F %3F %23"


def _is_whole(url: str, path: str) -> bool:
    """False for a bad port or path, and for a password whose pieces would be taken for them or for the host."""
    try:
        parts = urlsplit(url)
        return parts.port != 0 and not parts.fragment and bool(re.fullmatch(path, parts.path))
    except ValueError:
        return False


def _database() -> dict[str, Any]:
    if not (url := os.environ.get("DATABASE_URL")):
        embedded = {"NAME": "postgres", "USER": "crossfix", "HOST": str(HOME.postgres_sockets), "PORT": 5432}
        return {"ENGINE": "django.db.backends.postgresql", **embedded}
    try:
        if url.startswith(("postgres://", "postgresql://")) and _is_whole(url, "[^@]*"):
            return dict(dj_database_url.parse(url))
    except ValueError:
        pass
    raise SetupError(
        f"DATABASE_URL is not understood; write it as postgres://user:password@host:5432/name, {_ESCAPES}."
    )


def _broker() -> str:
    url = os.environ.get("REDIS_URL") or f"unix://{HOME.valkey_socket}"
    scheme, _, rest = url.partition("://")
    schemes = {"redis": "redis", "rediss": "rediss", "valkey": "redis", "valkeys": "rediss"}
    if scheme in ("unix", "redis+socket"):
        return "redis+socket://" + rest.replace("?db=", "?virtual_host=")
    if scheme not in schemes or not _is_whole(url, "/?[0-9]*"):
        raise SetupError(f"REDIS_URL is not understood; write it as redis://:password@host:6379/0, {_ESCAPES}.")
    return f"{schemes[scheme]}://{rest}"


DATABASES = {"default": _database()}
DATABASES["default"]["OPTIONS"] = {"connect_timeout": 5, **DATABASES["default"].get("OPTIONS", {})}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CELERY_BROKER_URL = _broker()
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_connect_timeout": 2, "global_keyprefix": "crossfix:"}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_DEFAULT_QUEUE = "analyses"
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_DISABLE_PREFETCH = True
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 1_000_000  # kilobytes; a process is replaced after a job that large

AUTH_USER_MODEL = "archive.Member"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "archive"
# Browsers share cookies between ports, so other services on this machine need other names.
SESSION_COOKIE_NAME = "crossfix_session"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "crossfix.api.authentication.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": [
        "rest_framework.parsers.JSONParser",
        "rest_framework.parsers.FormParser",
        "crossfix.api.parsers.WholeMultiPart",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "crossfix.api.negotiation.AnyAccept",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "crossfix.api.errors.handle",
    "DEFAULT_SCHEMA_CLASS": "crossfix.api.schema.Schema",
}
SPECTACULAR_SETTINGS = OPENAPI

STORAGES = {
    "default": {"BACKEND": "crossfix.archive.storage.DurableStorage", "OPTIONS": {"location": HOME.files}},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_TEMP_DIR = HOME.incoming
FILE_UPLOAD_PERMISSIONS = 0o600
DATA_UPLOAD_MAX_NUMBER_FILES = limits.MAX_FILES + 1  # one more, so that the kind can explain the limit

STATIC_URL = "/static/"
STATICFILES_DIRS = [FRONTEND / "static", ("plotly", PLOTLY.parent)]
WHITENOISE_USE_FINDERS = True

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    # Refused requests are not logged, because the path of one may be an invitation's secret.
    "loggers": {"django.request": {"level": "ERROR"}, "django.security.csrf": {"level": "ERROR"}},
}
