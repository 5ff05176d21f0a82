"""The content security policy, and the limit on a request's size."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase

from core.reader.sheet import MAX_BYTES
from core.views import errors

MOST_BODY = 2 * MAX_BYTES
"""A register may come with a second file, of schedules."""

POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none';"
    " form-action 'self'; frame-ancestors 'none'"
)


class Headers:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        is_large = length.isdecimal() and int(length) > MOST_BODY
        response = errors.too_large(request) if is_large else self.get_response(request)
        # A browser's own PDF viewer counts as an object, and Swagger UI styles its own elements.
        if response.get("Content-Type") != "application/pdf":
            styles = "; style-src 'self' 'unsafe-inline'" if request.path == "/api/v1/docs/" else ""
            response["Content-Security-Policy"] = POLICY + styles
        return response
