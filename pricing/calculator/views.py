from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from core.auth.access import may, needs
from core.web.forms import refusals_on
from pricing.calculator import forms, presenters
from pricing.engine.life.inputs import parse_input, parse_table
from pricing.engine.life.policy import price_policy


@needs("view_bases")
def calculator(request: HttpRequest) -> HttpResponseBase:
    """With `?pdf=LANGUAGE`, the illustration."""

    def answer(form: forms.OptionsForm) -> Any:
        policy = price_policy(form.life, parse_input(form.keys))
        if "pdf" in request.GET:
            return presenters.illustration(form.version, policy, request.GET["pdf"])
        return presenters.of_policy(form.version, policy)

    return _page(request, forms.PolicyForm, "pricing/calculator/calculator.html", answer)


@needs("view_bases")
def rate_table(request: HttpRequest) -> HttpResponseBase:
    """With `?pdf=LANGUAGE` or `?export`, its files."""

    def answer(form: forms.OptionsForm) -> Any:
        asked = parse_table(form.keys)
        if "pdf" in request.GET:
            return presenters.table_pdf(form.version, asked, request.GET["pdf"])
        return (presenters.table_workbook if "export" in request.GET else presenters.of_table)(
            form.version, asked
        )

    return _page(request, forms.TableForm, "pricing/calculator/rates.html", answer)


def _page(
    request: HttpRequest, kind: type[forms.OptionsForm], template: str, answer: Callable[[Any], Any]
) -> HttpResponseBase:
    known = forms.versions(
        with_drafts=may(request.user, "edit_bases") or may(request.user, "approve_bases")
    )
    form, found = kind(request.GET.dict(), known, timezone.localdate().year), {}
    if form.is_valid():
        with refusals_on(form):
            found = answer(form)
    if isinstance(found, HttpResponseBase):
        return found
    faults = [
        f"{form[key].label}: {e}" if key in form.fields else e
        for key, errors in form.errors.items()
        for e in errors
    ]
    return render(request, template, {**found, "form": form, "faults": faults})
