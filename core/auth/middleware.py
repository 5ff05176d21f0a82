"""Applies the grants of `core.auth.access` to every page."""

from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.urls import is_valid_path
from django.utils.cache import add_never_cache_headers

from core.auth import otp
from core.auth.access import PUBLIC, may
from core.language_and_formats import localize
from core.messages import Refusal
from core.web import errors


class AccessMiddleware:
    """Denies every page that its grant does not allow, and shows a refusal that a page let by.

    A button's refusal goes back to the page that it was pressed on, if the browser names it.
    """

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if "%00" in request.META.get("QUERY_STRING", "") or "\0" in request.path:
            return errors.bad_request(request)
        response = self.get_response(request)
        if response.status_code == 405 and request.method == "GET" and _is_page(request):
            response = HttpResponseRedirect(_page_above(request.path))
        add_never_cache_headers(response)
        request.user_id = request.user.pk  # type: ignore[attr-defined]  # For the log.
        return response

    def process_view(self, request: HttpRequest, view: Any, *_: Any) -> HttpResponse | None:
        grant = getattr(view, "grant", None)
        if grant != PUBLIC and (code_page := _code_page_to_visit_first(request)):
            if grant is None or request.headers.get("HX-Request"):
                return errors.code_awaited(request)
            return redirect_to_login(request.get_full_path(), code_page)
        is_api_view = grant is None and hasattr(view, "cls")
        if is_api_view:
            return None  # `core.api.permissions.Granted` decides, once the token is read.
        if may(request.user, grant or ""):
            return None
        if request.user.is_authenticated:
            raise PermissionDenied
        if request.headers.get("HX-Request"):
            return HttpResponse(status=401, headers={"HX-Refresh": "true"})
        return redirect_to_login(request.get_full_path())

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, Refusal):
            return None
        page = _referring_page(request)
        if request.method == "POST" and _is_page(request) and is_valid_path(page.split("?")[0]):
            messages.error(request, localize(error.message))
            return HttpResponseRedirect(page)
        return errors.refused(request, error)


def _code_page_to_visit_first(request: HttpRequest) -> str | None:
    """Return the name of the one-time code page that stands before the page asked for, if any."""
    code_page = otp.pending_page(request)
    if request.resolver_match and request.resolver_match.view_name != code_page:
        return code_page
    return None


def _referring_page(request: HttpRequest) -> str:
    """Return the path and query of the page that the request came from, if it is on this site."""
    site = request.build_absolute_uri("/")
    referer = request.headers.get("Referer", "")
    return "/" + referer.removeprefix(site) if referer.startswith(site) else ""


def _is_page(request: HttpRequest) -> bool:
    return not request.path.startswith("/api/") and "HX-Request" not in request.headers


def _page_above(path: str) -> str:
    """Return the relative address of the nearest page above this path.

    A refused form is shown at an address that only takes posts, and the user may open that again.
    """
    for steps, parent in enumerate(PurePosixPath(path).parents, 1):
        if is_valid_path(f"{parent}/"):
            return "../" * steps
    return "/"
