"""`/health/` and `/ready/`, for a load balancer. They answer at any host name, and without TLS."""

import logging
from collections.abc import Callable
from functools import cache

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
from django.http import HttpRequest, HttpResponseBase, JsonResponse
from redis import Redis

from core.commands import check_database

log = logging.getLogger(__name__)

_once_migrated = cache(check_database)


class Probes:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if request.path not in ("/health/", "/ready/"):
            return self.get_response(request)
        parts = {"database": _database, "queue": _queue, "storage": _storage}
        found = {n: _works(n, part) for n, part in parts.items() if request.path == "/ready/"}
        is_ok = all(found.values())
        return JsonResponse(
            {"ok": is_ok, **found},
            status=200 if is_ok else 503,
            headers={"Cache-Control": "no-store"},
        )


def _works(name: str, part: Callable[[], None]) -> bool:
    try:
        part()
    except Exception as error:
        log.warning("Not ready: %s (%s)", name, type(error).__name__)
        return False
    return True


def _database() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
    _once_migrated()


def _queue() -> None:
    if settings.REDIS_URL:
        with Redis.from_url(settings.REDIS_URL, socket_timeout=2) as client:
            client.ping()


def _storage() -> None:
    default_storage.delete(default_storage.save("probe", ContentFile(b"ready")))
