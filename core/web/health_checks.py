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

from core.db import readiness

log = logging.getLogger(__name__)


class NotMigrated(Exception):
    """The database is behind this release."""


class Probes:
    """Answers the two probes ahead of every other middleware."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if request.path == "/health/":
            return _answer({})
        if request.path == "/ready/":
            checks = {"database": _check_database, "queue": _check_queue, "storage": _check_storage}
            return _answer({name: _passes(name, check) for name, check in checks.items()})
        return self.get_response(request)


def _answer(results: dict[str, bool]) -> JsonResponse:
    is_ok = all(results.values())
    return JsonResponse(
        {"ok": is_ok, **results},
        status=200 if is_ok else 503,
        headers={"Cache-Control": "no-store"},
    )


def _passes(name: str, check: Callable[[], None]) -> bool:
    try:
        check()
    except Exception as error:
        log.warning("Not ready: %s (%s)", name, type(error).__name__)
        return False
    return True


def _check_database() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
    _check_migrated()


@cache
def _check_migrated() -> None:
    """Raise until the database is migrated. A success is cached, for the check is slow."""
    if not readiness.is_migrated():
        raise NotMigrated


def _check_queue() -> None:
    if settings.REDIS_URL:
        with Redis.from_url(settings.REDIS_URL, socket_timeout=2) as client:
            client.ping()


def _check_storage() -> None:
    name = default_storage.save("probe", ContentFile(b"ready"))
    default_storage.delete(name)
