from typing import Any

from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in


class CoreConfig(AppConfig):
    name = "core"

    def ready(self) -> None:
        user_logged_in.connect(_record_sign_in)


def _record_sign_in(user: Any, **_: Any) -> None:
    from core import audit
    from core.language import language
    from core.messages import Message

    user._meta.model.objects.filter(pk=user.pk).update(language=language())
    audit.record(user, "user.signed-in", user, Message("Signed in"))
