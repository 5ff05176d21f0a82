"""One shape for every error: {"error": {"code", "message", "details"}}."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import exceptions
from rest_framework.response import Response
from rest_framework.views import exception_handler

from core.language_and_formats import localize
from core.messages import Refusal
from core.web.errors import error_body, status_of

MAX_ERRORS_IN_MESSAGE = 5

_CODE_BY_STATUS = {
    401: "unauthenticated",
    403: "forbidden",
    405: "method-not-allowed",
    429: "rate-limited",
}


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    """Return the answer to a refusal or to one of DRF's errors, or None for a server error."""
    if isinstance(error, Refusal):
        body = error_body(error.code, localize(error.message), error.details())
        return Response(body, status_of(error))
    response = exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, exceptions.ValidationError):
        details = list(_field_errors(error.detail, path=""))
        message = " ".join(map(_as_sentence, details[:MAX_ERRORS_IN_MESSAGE]))
        response.data = error_body("invalid", message, details)
    elif response.status_code == 404:
        response.data = error_body("not-found", _("There is nothing at this address."))
    else:
        code = _CODE_BY_STATUS.get(response.status_code, "invalid")
        response.data = error_body(code, str(response.data["detail"]))
    return response


def _as_sentence(detail: dict[str, str]) -> str:
    return f"{detail['field']}: {detail['message']}".removeprefix(": ")


def _field_errors(detail: Any, path: str) -> Iterator[dict[str, str]]:
    """Flatten DRF's nested errors, naming each field by its path, such as `borrowers.0.name`."""
    if isinstance(detail, dict):
        for key, inner in detail.items():
            name = "" if key == "non_field_errors" else key
            yield from _field_errors(inner, f"{path}.{name}".strip("."))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            is_message = isinstance(inner, str)
            yield from _field_errors(inner, path if is_message else f"{path}.{index}")
    else:
        yield {"field": path, "message": str(detail)}
