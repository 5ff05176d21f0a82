"""Settings, from the environment. docs/operations/settings.md lists the variables."""

from pathlib import Path
from typing import Any

import environ
from django.core.exceptions import ImproperlyConfigured

from config import home

env = environ.Env()
SOURCE = Path(__file__).parent.parent
HOME = home.folder()

SECRET_KEY = env.str("GROUPCOVER_SECRET_KEY", "") or home.secret_key()
DEBUG = False
ALLOWED_HOSTS = ["127.0.0.1", "localhost", *env.list("GROUPCOVER_HOSTS", default=[])]
if env.bool("GROUPCOVER_BEHIND_TLS_PROXY", False):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_HSTS_SECONDS = env.int("GROUPCOVER_HSTS_SECONDS", 365 * 24 * 3600)
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
ADMITS_DEMO = True  # `config.wsgi` turns it off.

# From the top layer down. Contracts are locked before loans, as `groups` comes before `credit`.
PROJECT_APPS = [
    "config",
    "portfolio",
    "groups",
    "credit",
    "underwriting",
    "ledger",
    "pricing",
    "core",
]
INSTALLED_APPS = [
    *PROJECT_APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_filters",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "rest_framework",
]
MIDDLEWARE = [
    "core.web.health_checks.Probes",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "core.web.logs.RequestLog",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "core.web.security_headers.Headers",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "core.auth.sessions.SessionLimits",
    "core.auth.middleware.AccessMiddleware",
    "portfolio.privacy.health_access_log.HealthReads",
    "axes.middleware.AxesMiddleware",
]
APPEND_SLASH = False  # A redirect would turn an API client's POST into a GET.
ROOT_URLCONF = "config.urls"
CSRF_FAILURE_VIEW = "core.web.errors.stale_form"
FORM_RENDERER = "core.web.forms.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [SOURCE / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["django.templatetags.i18n", "core.templatetags.display"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "config.navigation.context",
            ],
        },
    }
]
DJANGO_TABLES2_TEMPLATE = "core/web/table.html"
DJANGO_TABLES2_PAGE_RANGE = 7

DATABASES: dict[str, dict[str, Any]] = {
    "default": {"ENGINE": "django.db.backends.sqlite3", "NAME": HOME / "groupcover.sqlite3"}
}
if env.str("DATABASE_URL", ""):
    DATABASES["default"] = env.db_url_config(env.str("DATABASE_URL"))
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;"
        " PRAGMA cache_size=-65536",
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
    }
else:
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

MEDIA_ROOT = Path(env.str("GROUPCOVER_FILES", "") or HOME / "files")
STORAGES = {
    "default": {
        "BACKEND": env.str("GROUPCOVER_STORAGE", "")
        or "django.core.files.storage.FileSystemStorage",
        "OPTIONS": env.json("GROUPCOVER_STORAGE_OPTIONS", {}),
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_PERMISSIONS = 0o600
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "core.User"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 12},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "core.auth.password_rules.NotOnlyDigits"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = 12 * 3600
IDLE_MINUTES = env.int("GROUPCOVER_IDLE_MINUTES", 120)
PASSWORD_RESET_TIMEOUT = 3600
CODE_ROLES = [role.strip() for role in env.list("GROUPCOVER_CODE_ROLES", default=[])]
OTP_TOTP_ISSUER = "groupcover"
# An office shares one address, so a lock is on a name at an address, and it lifts.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 10
AXES_COOLOFF_TIME = 0.25  # In hours.
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = True
AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = False
AXES_LOCKOUT_CALLABLE = "core.web.errors.locked_out"

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("uk", "Українська")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [SOURCE / "config" / "locale"]
TIME_ZONE = env.str("GROUPCOVER_TIME_ZONE", "Europe/Kyiv")

MAIL_IS_SET = bool(env.str("EMAIL_URL", ""))
if MAIL_IS_SET:
    globals().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("GROUPCOVER_MAIL_FROM", "groupcover@localhost")
PUBLIC_URL = env.str("GROUPCOVER_URL", "http://127.0.0.1:8000").rstrip("/")

REDIS_URL = env.str("REDIS_URL", "")
CELERY_BROKER_URL = REDIS_URL or "memory://localhost"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, float] = {"polling_interval": 0.2}
if REDIS_URL:
    # Without time-outs, a Redis that hangs with its socket open would hang its clients too.
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "visibility_timeout": 6 * 3600,
        "socket_connect_timeout": 10,
        "socket_timeout": 10,
    }
CELERY_BROKER_CONNECTION_MAX_RETRIES = None  # A worker waits for Redis, however long it is down.
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BEAT_SCHEDULE_FILENAME = str(HOME / "beat-schedule")
CELERY_TASK_IGNORE_RESULT = True
CELERY_TIMEZONE = TIME_ZONE
# A job is stored under its kind, so a kind is never renamed.
JOBS = {
    "upload-preview": "core.uploads.jobs.preview_upload",
    "upload-apply": "core.uploads.jobs.apply_upload",
    "census-preview": "core.uploads.jobs.preview_upload",
    "census-accept": "core.uploads.jobs.apply_upload",
    "census-import": "groups.census.jobs.import_list",
    "quote-workbook": "groups.quotes.jobs.build_workbook",
    "quote-bind": "groups.contracts.jobs.bind",
    "review-renew": "groups.renewals.jobs.renew",
    "contract-list": "core.uploads.jobs.apply_upload",
    "contract-certificates": "groups.contracts.jobs.certificates",
    "register-check": "core.uploads.jobs.preview_upload",
    "register-apply": "core.uploads.jobs.apply_upload",
    "statement-workbook": "credit.statements.jobs.statement_workbook",
    "basis-impact": "portfolio.operations.basis_impact.run",
    "valuation": "credit.reserves.jobs.value_book",
}
# The kinds of file that can be uploaded; `core.uploads.kinds` says how to add one.
UPLOAD_KINDS = {
    "quote-list": "groups.quotes.uploads.QuoteListKind",
    "contract-list": "groups.contracts.lists.uploads.ContractListKind",
    "renewal-list": "groups.renewals.uploads.RenewalListKind",
    "history": "groups.history.uploads.HistoryKind",
    "register": "credit.registers.uploads.RegisterKind",
    "life-table": "pricing.editor.life_tables.uploads.LifeTableKind",
}

# A contract's list is warned of beyond these: see docs/reference/members.md.
LIST_BACKDATING_DAYS = env.int("GROUPCOVER_LIST_BACKDATING_DAYS", 60)
LIST_LEAVERS_SHARE = env.float("GROUPCOVER_LIST_LEAVERS_SHARE", 1 / 5)
LIST_SUM_SHARE = env.float("GROUPCOVER_LIST_SUM_SHARE", 1 / 3)

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "core.api.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["core.api.permissions.Granted"],
    "DEFAULT_RENDERER_CLASSES": ["core.api.json_format.Renderer"],
    "DEFAULT_PARSER_CLASSES": ["core.api.json_format.Parser"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "core.api.json_format.Negotiation",
    "DEFAULT_PAGINATION_CLASS": "core.api.paging.Paging",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "core.api.schema.Schema",
    "EXCEPTION_HANDLER": "core.api.errors.handle",
}
REST_KNOX = {"TOKEN_TTL": None}  # Each token is given its own expiry.
SPECTACULAR_SETTINGS = {
    "TITLE": "groupcover",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "DESCRIPTION": "Send `Authorization: Token …`. Amounts are decimal strings, rates and shares"
    " are numbers, and dates are ISO. Every error has the shape `Error`.",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "filter": True, "validatorUrl": None},
    "POSTPROCESSING_HOOKS": [],
}

LOG_FORMAT = env.str("GROUPCOVER_LOG_FORMAT", "") or ("json" if REDIS_URL else "plain")
if LOG_FORMAT not in ("json", "plain"):
    raise ImproperlyConfigured("GROUPCOVER_LOG_FORMAT must be json or plain.")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"},
        "json": {"()": "core.web.logs.AsJson"},
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": LOG_FORMAT}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "core.requests": {"level": "INFO" if LOG_FORMAT == "json" else "WARNING"},
        "django": {"level": "ERROR"},
        "fontTools": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
