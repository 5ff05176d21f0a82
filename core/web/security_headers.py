"""The content security policy, and the limit on a request's size."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase

from core.reader.size_limits import MAX_BYTES
from core.web import errors

MAX_BODY = 2 * MAX_BYTES
"""A register may come with a second file, of schedules."""

POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none';"
    " form-action 'self'; frame-ancestors 'none'"
)
SWAGGER_POLICY = f"{POLICY}; style-src 'self' 'unsafe-inline'"


class Headers:
    """Refuses a request of a bad length, and gives each answer the content security policy."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = _refuse_length(request) or self.get_response(request)
        # A browser's own PDF viewer counts as an object, and Swagger UI styles its own elements.
        if response.get("Content-Type") != "application/pdf":
            is_swagger = request.path == "/api/v1/docs/"
            response["Content-Security-Policy"] = SWAGGER_POLICY if is_swagger else POLICY
        return response


def _refuse_length(request: HttpRequest) -> HttpResponseBase | None:
    """Return the answer to a `Content-Length` that is too large or is not a number."""
    length = str(request.META.get("CONTENT_LENGTH") or 0)
    if not length.isdecimal():
        return errors.malformed(request)
    return errors.too_large(request) if int(length) > MAX_BODY else None
