"""The entry point for gunicorn. `groupcover serve` does not use it."""

import os

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.wsgi import get_wsgi_application

from config import home

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

if not settings.REDIS_URL:
    raise ImproperlyConfigured(
        "Set REDIS_URL to run under gunicorn: without Redis no worker would see the jobs."
        " For a single process, use `groupcover serve`."
    )

if not (os.environ.get("GROUPCOVER_SECRET_KEY") or home.secret_key()):
    raise ImproperlyConfigured("Set GROUPCOVER_SECRET_KEY, to the same long text on every machine.")
settings.ADMITS_DEMO = False

application = get_wsgi_application()
