"""One shape for every error: {"error": {"code", "message", "details"}}."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import exceptions
from rest_framework.response import Response
from rest_framework.views import exception_handler

from core.language import localize
from core.messages import Refusal
from core.web.errors import error_body, status_of

_CODES = {
    429: "rate-limited",
    401: "unauthenticated",
    403: "forbidden",
    404: "not-found",
    405: "method-not-allowed",
}


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal):
        body = error_body(error.code, localize(error.message), error.details())
        return Response(body, status_of(error))
    response = exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, exceptions.ValidationError):
        details = list(_faults(error.detail, ""))
        message = " ".join(f"{d['field']}: {d['message']}".removeprefix(": ") for d in details[:5])
        response.data = error_body("invalid", message, details)
    else:
        missing = response.status_code == 404
        message = _("There is nothing at this address.") if missing else response.data["detail"]
        response.data = error_body(_CODES.get(response.status_code, "invalid"), str(message))
    return response


def _faults(detail: Any, path: str) -> Iterator[dict[str, str]]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            name = "" if key == "non_field_errors" else key
            yield from _faults(inner, f"{path}.{name}".strip("."))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _faults(inner, path if isinstance(inner, str) else f"{path}.{index}")
    else:
        yield {"field": path, "message": str(detail)}
