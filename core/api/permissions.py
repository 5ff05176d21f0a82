"""Applies the grants of `core.auth.access` to every API route."""

from typing import Any

from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from core.auth.access import may


class Granted(BasePermission):
    """Checks a view's `grants`, which maps an action, or else `read` or `write`, to a grant."""

    def has_permission(self, request: Request, view: Any) -> bool:
        grants = getattr(view, "grants", {})
        kind = "read" if request.method in ("GET", "HEAD", "OPTIONS") else "write"
        grant = grants.get(getattr(view, "action", None)) or grants.get(kind)
        if grant is None and not hasattr(view, str(request.method).lower()):
            grant = grants.get("read")  # So that the answer is 405.
        return may(request.user, grant or "")
