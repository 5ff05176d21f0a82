"""Error pages. Under /api/ they take the API's one error shape."""

from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from core.language import say
from core.messages import Refusal

_STATUSES = {"conflict": 409, "key-reused": 422, "unavailable": 503}


def status_of(refusal: Refusal) -> int:
    return _STATUSES.get(refusal.code, 400)


def error_body(code: str, message: str, details: list[Any] | None = None) -> dict[str, Any]:
    return {"error": {"code": code, "message": message, "details": details or []}}


def refused(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    return _error(request, status_of(refusal), refusal.code, _("Not done"), say(refusal.message))


def bad_request(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return _error(request, 400, "invalid", _("Not done"), _("The request could not be understood."))


def forbidden(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return _error(request, 403, "forbidden", _("No access"), _("Your role does not allow this."))


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = _("The form is out of date. Go back, reload the page and try again.")
    return _error(request, 403, "forbidden", _("Not done"), message)


def not_found(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return _error(request, 404, "not-found", _("Not found"), _("There is nothing at this address."))


def locked_out(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
    message = _("Too many failed sign-ins. Try again in 15 minutes, or ask a manager.")
    return _error(request, 429, "locked", _("No access"), message)


def server_error(request: HttpRequest) -> HttpResponse:
    """Touches neither the session nor the database, either of which may be the fault."""
    message = _("Something went wrong on the server. The fault has been logged.")
    if request.path.startswith("/api/"):
        return JsonResponse(error_body("server-error", message), status=500)
    page = render_to_string("core/error.html", {"title": _("Not done"), "message": message})
    return HttpResponse(page, status=500)


def _error(request: HttpRequest, status: int, code: str, title: str, message: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(error_body(code, message), status=status)
    return render(request, "core/error.html", {"title": title, "message": message}, status=status)
