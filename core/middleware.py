from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import add_never_cache_headers

from core import codes
from core.access import PUBLIC, may
from core.messages import Refusal
from core.views import errors


class AccessMiddleware:
    """Denies every page that its grant does not allow, and shows a refusal that a page let by."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if "%00" in request.META.get("QUERY_STRING", "") or "\0" in request.path:
            return errors.bad_request(request)
        response = self.get_response(request)
        add_never_cache_headers(response)
        request.user_id = request.user.pk  # type: ignore[attr-defined]  # For the log.
        return response

    def process_view(self, request: HttpRequest, view: Any, *_: Any) -> HttpResponse | None:
        grant = getattr(view, "grant", None)
        step = None if grant == PUBLIC else codes.awaited_at(request)
        if step and request.resolver_match and step != request.resolver_match.view_name:
            if grant is None or request.headers.get("HX-Request"):
                return errors.code_awaited(request)
            return redirect_to_login(request.get_full_path(), step)
        if grant is None and hasattr(view, "cls"):
            return None  # An API view: `core.api.policies.Granted` decides, once the token is read.
        if may(request.user, grant or ""):
            return None
        if request.user.is_authenticated:
            raise PermissionDenied
        if request.headers.get("HX-Request"):
            return HttpResponse(status=401, headers={"HX-Refresh": "true"})
        return redirect_to_login(request.get_full_path())

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return errors.refused(request, error) if isinstance(error, Refusal) else None
