"""The pages of the tariff calculator: one policy, and a table of rates."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from core.auth.access import may, needs
from core.web.forms import refusals_on
from pricing.calculator import forms, illustrations
from pricing.engine.life.inputs import parse_input, parse_table
from pricing.engine.life.policy import price_policy


@needs("view_bases")
def calculator(request: HttpRequest) -> HttpResponseBase:
    """Price one policy; with `?pdf=LANGUAGE`, give its illustration."""

    def answer(form: forms.OptionsForm) -> Any:
        policy = price_policy(form.life, parse_input(form.keys))
        if "pdf" in request.GET:
            return illustrations.illustration(form.version, policy, request.GET["pdf"])
        return illustrations.policy_context(form.version, policy)

    return _page(request, forms.PolicyForm, "pricing/calculator/calculator.html", answer)


@needs("view_bases")
def rate_table(request: HttpRequest) -> HttpResponseBase:
    """Show rates by age and term; with `?pdf=LANGUAGE` or `?export`, give them as a file."""

    def answer(form: forms.OptionsForm) -> Any:
        inputs = parse_table(form.keys)
        if "pdf" in request.GET:
            return illustrations.table_pdf(form.version, inputs, request.GET["pdf"])
        if "export" in request.GET:
            return illustrations.table_workbook(form.version, inputs)
        return illustrations.table_context(form.version, inputs)

    return _page(request, forms.TableForm, "pricing/calculator/rates.html", answer)


def _page(
    request: HttpRequest,
    form_class: type[forms.OptionsForm],
    template: str,
    answer: Callable[[Any], Any],
) -> HttpResponseBase:
    """Render the form, with what `answer` gives for it: the page's context, or else a file."""
    sees_drafts = may(request.user, "edit_bases") or may(request.user, "approve_bases")
    versions = forms.versions(with_drafts=sees_drafts)
    form = form_class(request.GET.dict(), versions, timezone.localdate().year)
    result = {}
    if form.is_valid():
        with refusals_on(form):
            result = answer(form)
    if isinstance(result, HttpResponseBase):
        return result
    faults = [
        f"{form[key].label}: {error}" if key in form.fields else error
        for key, errors in form.errors.items()
        for error in errors
    ]
    return render(request, template, {**result, "form": form, "faults": faults})
