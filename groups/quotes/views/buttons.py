"""Buttons that move a quote or a review on."""

from collections.abc import Callable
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
from core.language import localize
from core.messages import Refusal
from core.web.forms import checked_post

Given = dict[str, Any]
Action = Callable[[Any, Given, Given], Any]


def button(
    get: Callable[[int], Any], form: type[forms.Form], grant: str
) -> Callable[[Action], Callable[..., HttpResponse]]:
    """An action gets the record, what was sent with `today`, and who sent it on which revision.

    The button leads to what the action returns, or else back to the record.
    """

    def as_view(action: Action) -> Callable[..., HttpResponse]:
        @needs(grant)
        @require_POST
        @wraps(action)
        def view(request: HttpRequest, pk: int) -> HttpResponse:
            record = get(pk)
            try:
                data = {**checked_post(request, form), "today": timezone.localdate()}
                if made := action(record, data, {"by": actor(request), "seen": data["seen"]}):
                    return redirect(made)
                messages.success(request, localize(audit.history(record)[0].text) + ".")
            except Refusal as refusal:
                messages.error(request, localize(refusal.message))
            return redirect(record)

        return view

    return as_view
