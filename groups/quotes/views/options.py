"""An option's terms, its live price, its members and its working."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.documents import spreadsheets
from core.language_and_formats import localize
from core.messages import Refusal
from core.web import lists
from core.web.forms import posted, refusals_on
from groups.models import Option, Quote
from groups.quotes import documents, drafting, tables, terms_in_words
from groups.quotes.forms.terms import TermsForm, starting_terms
from groups.quotes.priced_members import PricedMembers
from groups.quotes.views import lookups
from pricing.engine import explain_member
from pricing.engine.group.explanation import explain_rate, rate_source, table_cells


@needs("set_terms")
def edit(request: HttpRequest, pk: int, option_id: int | None = None) -> HttpResponse:
    """Add or edit an option, or fit its sums to a budget without saving it."""
    quote, option, form, terms = _open_form(request, pk, option_id)
    if not form.is_bound and not drafting.may_set_terms(quote, actor(request)):
        return redirect(quote)
    if form.is_valid():
        with refusals_on(form):
            data = form.cleaned_data
            if "fit" not in request.POST:
                by = actor(request)
                name = data["name"]
                drafting.save_option(
                    quote, option, name=name, terms=form.terms, by=by, seen=data["seen"]
                )
                return redirect(quote)
            if data["budget"] is None:
                raise Refusal("Fill it in.", field="budget")
            terms = drafting.for_budget(quote, form.terms, data["budget"])
            form = TermsForm(None, quote=quote, terms=terms, user=actor(request), name=data["name"])
            form.initial.update(seen=data["seen"], budget=data["budget"])
            messages.success(
                request, _("The sums now fit the budget. Save the option to keep them.")
            )
    context = {"quote": quote, "option": option, "form": form}
    if form.is_bound:
        return render(request, "groups/quotes/option.html", {**context, "faults": form.faults()})
    return render(request, "groups/quotes/option.html", {**context, **_price_panel(quote, terms)})


@needs("set_terms")
@require_POST
def live_price(request: HttpRequest, pk: int, option_id: int | None = None) -> HttpResponse:
    """Return the price panel for the terms as they are being typed."""
    quote, _option, form, _terms = _open_form(request, pk, option_id)
    panel = _price_panel(quote, form.terms) if form.is_valid() else {"faults": form.faults()}
    return render(request, "groups/quotes/price.html", {"quote": quote, **panel})


@needs("edit_quotes")
@require_POST
def remove(request: HttpRequest, pk: int, option_id: int) -> HttpResponse:
    """Remove an option."""
    option = lookups.get_option(pk, option_id)
    drafting.remove_option(option, by=actor(request), seen=lookups.action_data(request)["seen"])
    return redirect(option.quote)


@needs("view_quotes")
def working(request: HttpRequest, pk: int, option_id: int) -> HttpResponse:
    """Show how each cover's rate is found."""
    option = lookups.get_option(pk, option_id)
    price = option.price
    plan = option.plan
    basis = option.quote.basis.rules
    summary = terms_in_words.summary(option.quote, plan, price.figures)
    covers = []
    for code, line in summary.covers.items():
        rates = line.figures.rates
        covers.append(
            {
                "line": line,
                "credit": rate_source(basis, code),
                "steps": explain_rate(price, plan, basis, code, rates[0]) if rates else [],
                "cells": table_cells(price, plan, basis, code) if line.by_table else [],
            }
        )
    context = {"quote": option.quote, "option": option, "summary": summary, "covers": covers}
    return render(request, "groups/quotes/working.html", context)


@needs("view_members")
def priced_members(request: HttpRequest, pk: int, option_id: int) -> HttpResponseBase:
    """List an option's members with their sums and premiums."""
    option = lookups.get_option(pk, option_id)
    form = tables.PricedFilters(request.GET)
    form.is_valid()
    show = form.cleaned_data.get("show", "")
    search = form.cleaned_data.get("q", "")
    table = tables.PricedTable(PricedMembers(option, show=show, search=search), option=option)
    context = {"quote": option.quote, "option": option, "form": form}
    return lists.list_page(request, "groups/quotes/priced.html", table, name="members", **context)


@needs("view_members")
def member_working(request: HttpRequest, pk: int, option_id: int, row: int) -> HttpResponse:
    """Show why one member's premium is what it is."""
    option = lookups.get_option(pk, option_id)
    person = PricedMembers(option).in_row(row)
    basis = option.quote.basis.rules
    if person is None:
        raise Http404
    steps = explain_member(option.price, option.plan, basis, row)
    covers = [(basis.covers[code].name, cover_steps) for code, cover_steps in steps.items()]
    summary = terms_in_words.summary(option.quote, option.plan, option.price.figures)
    context = {"quote": option.quote, "option": option, "person": person, "covers": covers}
    context["group_source"] = terms_in_words.source_of_group(person.member, option.plan)
    return render(request, "groups/quotes/member_working.html", {**context, "summary": summary})


@needs("view_members")
def workbook(request: HttpRequest, pk: int, option_id: int) -> HttpResponseBase:
    """Download the calculation, or for a large group go to the job that makes it."""
    option = lookups.get_option(pk, option_id)
    if job := documents.workbook_job(option, by=actor(request)):
        return redirect(job)
    return spreadsheets.download(*documents.workbook(option))


def _open_form(
    request: HttpRequest, pk: int, option_id: int | None
) -> tuple[Quote, Option | None, TermsForm, drafting.Terms]:
    """Return the quote, the option, its form and its terms. A new one starts from the last."""
    quote = lookups.get_quote(pk)
    option = None if option_id is None else get_object_or_404(quote.options, pk=option_id)
    source = option or quote.options.last()
    terms = source.terms if source else starting_terms(quote)
    name = option.name if option else _next_name(quote)
    form = TermsForm(posted(request), quote=quote, terms=terms, user=actor(request), name=name)
    return quote, option, form, terms


def _next_name(quote: Quote) -> str:
    taken = set(quote.options.values_list("name", flat=True))
    names = (_("Option %(number)s") % {"number": n} for n in range(len(taken) + 1, 99))
    return next(name for name in names if name not in taken)


def _price_panel(quote: Quote, terms: drafting.Terms) -> dict[str, object]:
    try:
        figures = drafting.price(quote, terms).figures
    except Refusal as refusal:
        return {"faults": [localize(refusal.message)]}
    return {"summary": terms_in_words.summary(quote, quote.plan_with(terms), figures)}
