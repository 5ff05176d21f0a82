"""Checks core's settings at start-up, and connects its signals."""

from typing import Any

from django.apps import AppConfig
from django.conf import settings
from django.contrib.auth.signals import user_logged_in
from django.core.exceptions import ImproperlyConfigured
from django.db.models.signals import post_migrate


class CoreConfig(AppConfig):
    name = "core"

    def ready(self) -> None:
        from axes.signals import user_locked_out

        _check_code_roles()
        user_logged_in.connect(_record_sign_in)
        user_locked_out.connect(_record_lock_out)
        post_migrate.connect(_prepare_for_search, sender=self)


def _check_code_roles() -> None:
    from core.models import Role

    if unknown := set(settings.CODE_ROLES) - set(Role.values):
        raise ImproperlyConfigured(
            f"GROUPCOVER_CODE_ROLES names no such role: {', '.join(sorted(unknown))}."
            f" The roles are {', '.join(Role.values)}."
        )


def _prepare_for_search(**_: Any) -> None:
    from core.db import planner, search_index

    search_index.install()
    planner.advise()


def _record_sign_in(request: Any, user: Any, **_: Any) -> None:
    from core.activity import audit
    from core.auth import sessions
    from core.language_and_formats import current_language
    from core.messages import Message
    from core.models import User

    sessions.begin(request)
    User.objects.filter(pk=user.pk).update(language=current_language())
    audit.record(user, "user.signed-in", user, Message("Signed in"))


def _record_lock_out(username: str | None, **_: Any) -> None:
    from core.auth import lockout

    lockout.record_lock_out(username or "")
