"""A session ends when it has been idle, and in any case some hours after the sign-in.

The last activity is kept in a signed cookie, so that reading a page never writes to the database.
"""

import time
from collections.abc import Callable

from django.conf import settings
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponseBase

SINCE, SEEN = "signed_in_at", "seen"


def begin(request: HttpRequest) -> None:
    request.session[SINCE] = int(time.time())


class SessionLimits:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if request.user.is_authenticated and _is_over(request):
            logout(request)
        response = self.get_response(request)
        is_polling = request.method == "GET" and "HX-Request" in request.headers
        if SINCE in request.session and not is_polling:
            response.set_signed_cookie(
                SEEN,
                str(int(time.time())),
                salt=request.session.session_key or "",
                max_age=settings.SESSION_COOKIE_AGE,
                secure=settings.SESSION_COOKIE_SECURE,
                httponly=True,
                samesite="Lax",
            )
        return response


def _is_over(request: HttpRequest) -> bool:
    since, now = request.session.get(SINCE, 0), time.time()
    seen = request.get_signed_cookie(SEEN, since, salt=request.session.session_key or "")
    return bool(
        now - since > settings.SESSION_COOKIE_AGE
        or now - max(since, int(seen or 0)) > 60 * settings.IDLE_MINUTES
    )
