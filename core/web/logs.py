"""One line of JSON for each event, with nothing in it that a user typed or sent.

An error's own text is left out, since databases and parsers quote the value at fault. So is any
text that a library puts into its message. Our own messages take only ids and names from the code.
"""

import json
import logging
import time
import traceback
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

_METHODS = ("GET", "HEAD", "OPTIONS", "POST", "PUT", "PATCH", "DELETE")

request_log = logging.getLogger("core.requests")


class AsJson(logging.Formatter):
    """Formats a record as one line of JSON, with an error's type and frames but not its text."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "at": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": _safe_message(record),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and (error := record.exc_info[1]):
            line["error"] = type(error).__name__
            line["traceback"] = [
                f"{'/'.join(Path(frame.filename).parts[-3:])}:{frame.lineno} {frame.name}"
                for frame in traceback.extract_tb(error.__traceback__)
            ]
        return json.dumps(line, ensure_ascii=False)


class RequestLog:
    """Logs the route's name in place of the address, which may hold a search or a reset link."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        started = time.perf_counter()
        response = self.get_response(request)
        fields = {
            "method": request.method if request.method in _METHODS else "other",
            "route": request.resolver_match.view_name if request.resolver_match else None,
            "status": response.status_code,
            "user": getattr(request, "user_id", None),
            "ms": round((time.perf_counter() - started) * 1000),
        }
        request_log.info("request", extra={"fields": fields})
        return response


def _safe_message(record: logging.LogRecord) -> str:
    """Return our own message whole, and a library's without the texts that were put into it."""
    if record.name.partition(".")[0] in settings.PROJECT_APPS:
        return record.getMessage()
    if not isinstance(record.msg, str) or not record.args or record.name.startswith("django."):
        return f"{record.module}.{record.funcName}"
    if isinstance(record.args, Mapping):
        # Celery gives the task's name under `name`.
        return record.msg % {
            key: value if key == "name" else _redact(value) for key, value in record.args.items()
        }
    return record.msg % tuple(map(_redact, record.args))


def _redact(value: object) -> object:
    return value if isinstance(value, int | float) else "…"
