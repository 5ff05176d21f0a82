"""Buttons that move a quote or a review on to its next step."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import wraps
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from core.activity import audit
from core.auth.access import actor, needs
from core.language_and_formats import localize
from core.messages import Refusal
from core.models import User
from core.web.forms import checked_post


@dataclass(frozen=True)
class Press:
    """One press of a button: who pressed it, on which day, and the form's cleaned data."""

    by: User
    today: date
    data: dict[str, Any]

    @property
    def seen(self) -> Any:
        """The revision of the record that the page showed."""
        return self.data["seen"]

    @property
    def note(self) -> str:
        return str(self.data["note"])


Action = Callable[[Any, Press], Any]


def button(
    get_record: Callable[[int], Any], form: type[forms.Form], grant: str
) -> Callable[[Action], Callable[..., HttpResponse]]:
    """Return a decorator that turns an action on a record into the view behind a button.

    The view redirects to what the action returns, or else back to the record.
    """

    def as_view(action: Action) -> Callable[..., HttpResponse]:
        @needs(grant)
        @require_POST
        @wraps(action)
        def view(request: HttpRequest, pk: int) -> HttpResponse:
            record = get_record(pk)
            try:
                press = Press(actor(request), timezone.localdate(), checked_post(request, form))
                if destination := action(record, press):
                    return redirect(destination)
                latest_event = audit.history(record)[0]
                messages.success(request, localize(latest_event.text) + ".")
            except Refusal as refusal:
                messages.error(request, localize(refusal.message))
            return redirect(record)

        return view

    return as_view
