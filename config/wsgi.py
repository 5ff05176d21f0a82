"""The entry point for gunicorn. `groupcover serve` does not use it."""

import os

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

if not settings.REDIS_URL:
    raise ImproperlyConfigured(
        "Set REDIS_URL to run under gunicorn: without Redis no worker would see the jobs."
        " For a single process, use `groupcover serve`."
    )

application = get_wsgi_application()
