"""Error pages. Under /api/ they take the API's one error shape."""

from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from core.language_and_formats import localize
from core.messages import Refusal

_STATUS_BY_CODE = {"conflict": 409, "key-reused": 422, "unavailable": 503}


def status_of(refusal: Refusal) -> int:
    """Return the HTTP status that answers a refusal."""
    return _STATUS_BY_CODE.get(refusal.code, 400)


def error_body(code: str, message: str, details: list[Any] | None = None) -> dict[str, Any]:
    """Return the JSON that every error of the API has."""
    return {"error": {"code": code, "message": message, "details": details or []}}


def refused(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    """Answer a refusal that no form has shown."""
    return _error(
        request, status_of(refusal), refusal.code, _("Not done"), localize(refusal.message)
    )


def bad_request(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    """Answer 400."""
    return _error(request, 400, "invalid", _("Not done"), _("The request could not be understood."))


def forbidden(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    """Answer a user whose role lacks the grant."""
    return _error(request, 403, "forbidden", _("No access"), _("Your role does not allow this."))


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Answer a form that failed the CSRF check."""
    message = _("The form is out of date. Go back, reload the page and try again.")
    return _error(request, 403, "forbidden", _("Not done"), message)


def not_found(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    """Answer 404."""
    return _error(request, 404, "not-found", _("Not found"), _("There is nothing at this address."))


def locked_out(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
    """Answer a sign-in after too many failures."""
    message = _("Too many failed sign-ins. Try again in 15 minutes, or have your password reset.")
    return _error(request, 429, "locked", _("No access"), message)


def code_awaited(request: HttpRequest) -> HttpResponse:
    """Answer an API or htmx request from a session that has yet to enter its one-time code."""
    body = error_body("unauthenticated", _("Enter the code from your authenticator app."))
    return JsonResponse(body, status=401, headers={"HX-Refresh": "true"})


def too_large(request: HttpRequest) -> HttpResponse:
    """Answer a request whose body is over the limit."""
    message = _("The file is larger than 200 MB. Split it, or delete unused columns.")
    return _bare_error(request, 413, "invalid", message)


def malformed(request: HttpRequest) -> HttpResponse:
    """Answer a request that is refused before its session is read."""
    return _bare_error(request, 400, "invalid", _("The request could not be understood."))


def server_error(request: HttpRequest) -> HttpResponse:
    """Answer 500."""
    message = _("Something went wrong on the server. The fault has been logged.")
    return _bare_error(request, 500, "server-error", message)


def _bare_error(request: HttpRequest, status: int, code: str, message: str) -> HttpResponse:
    """Answer without the session or the database, either of which may be the fault."""
    if request.path.startswith("/api/"):
        return JsonResponse(error_body(code, message), status=status)
    page = render_to_string("core/web/error.html", {"title": _("Not done"), "message": message})
    return HttpResponse(page, status=status)


def _error(request: HttpRequest, status: int, code: str, title: str, message: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(error_body(code, message), status=status)
    return render(
        request, "core/web/error.html", {"title": title, "message": message}, status=status
    )
