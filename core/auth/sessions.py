"""A session ends when it has been idle, and in any case some hours after the sign-in.

The last activity is kept in a signed cookie, so that reading a page never writes to the database.
"""

import time
from collections.abc import Callable

from django.conf import settings
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponseBase

SIGNED_IN_AT_KEY = "signed_in_at"
LAST_ACTIVE_COOKIE = "seen"


def begin(request: HttpRequest) -> None:
    """Note the time of the sign-in, from which the session's limits count."""
    request.session[SIGNED_IN_AT_KEY] = int(time.time())


class SessionLimits:
    """Signs out a session that is over, and notes the time of each request but a poll."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if request.user.is_authenticated and _is_over(request):
            logout(request)
        response = self.get_response(request)
        is_polling = request.method == "GET" and "HX-Request" in request.headers
        if SIGNED_IN_AT_KEY in request.session and not is_polling:
            response.set_signed_cookie(
                LAST_ACTIVE_COOKIE,
                str(int(time.time())),
                salt=request.session.session_key or "",
                max_age=settings.SESSION_COOKIE_AGE,
                secure=settings.SESSION_COOKIE_SECURE,
                httponly=True,
                samesite="Lax",
            )
        return response


def _is_over(request: HttpRequest) -> bool:
    now = time.time()
    signed_in_at = request.session.get(SIGNED_IN_AT_KEY, 0)
    if now - signed_in_at > settings.SESSION_COOKIE_AGE:
        return True
    salt = request.session.session_key or ""
    cookie = request.get_signed_cookie(LAST_ACTIVE_COOKIE, signed_in_at, salt=salt)
    last_active_at = max(signed_in_at, int(cookie or 0))
    return bool(now - last_active_at > 60 * settings.IDLE_MINUTES)
