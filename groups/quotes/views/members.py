"""A quote's staff list, and corrections to it."""

from django.contrib import messages
from django.db import transaction
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, may, needs
from core.language_and_formats import localize
from core.messages import Refusal
from core.money import from_minor
from core.uploads.files import download
from core.uploads.previews import findings_of
from core.web import lists
from core.web.forms import posted, refusals_on
from groups.census import storage
from groups.models import Quote
from groups.quotes import drafting, member_edits, tables
from groups.quotes.forms.quotes import AGE_BANDS, EditCountsForm, MemberForm
from groups.quotes.views import lookups


@needs("view_members")
def member_list(request: HttpRequest, pk: int) -> HttpResponseBase:
    """List a quote's members, with what the reader said of their file."""
    quote = lookups.get_quote(pk)
    census = quote.census
    editable = quote.status == Quote.Status.DRAFT and may(request.user, "edit_quotes")
    filters = tables.MemberFilters(request.GET, census.members.all())
    suggested = member_edits.suggested_groups(census) if editable else {}
    return lists.list_page(
        request,
        "groups/quotes/members.html",
        tables.MemberTable(filters.qs, quote=quote, editable=editable),
        name="staff-list",
        form=filters.form,
        quote=quote,
        editable=editable,
        report=census.report,
        findings=findings_of(census.report),
        suggested=sum(group.count() for group in suggested.values()),
    )


@needs("view_members")
def original_file(request: HttpRequest, pk: int) -> FileResponse:
    """Download the staff list as it was uploaded."""
    census = lookups.get_quote(pk).census
    if not census.file:
        raise Http404
    return download(census.file, census.file_name)


@needs("edit_quotes")
def edit(request: HttpRequest, pk: int, row: int | None = None) -> HttpResponse:
    """Add or edit a member."""
    quote = lookups.get_quote(pk)
    member = None if row is None else get_object_or_404(quote.census.members, row=row)
    initial = member_edits.values_of(member) if member else {}
    form = MemberForm(posted(request), initial={**initial, "seen": quote.revision})
    if form.is_valid():
        with refusals_on(form):
            values = {key: form.cleaned_data[key] for key in member_edits.FIELDS}
            member_edits.save(quote, row, values, by=actor(request), seen=form.cleaned_data["seen"])
            return _back_to_list(request, pk)
    return render(
        request, "groups/quotes/member.html", {"form": form, "quote": quote, "member": member}
    )


@needs("edit_quotes")
@require_POST
def remove(request: HttpRequest, pk: int, row: int) -> HttpResponse:
    """Remove a member."""
    seen = lookups.action_data(request)["seen"]
    member_edits.remove(lookups.get_quote(pk), row, by=actor(request), seen=seen)
    return _back_to_list(request, pk)


@needs("edit_quotes")
@require_POST
def suggest_groups(request: HttpRequest, pk: int) -> HttpResponse:
    """Give members the risk groups that their jobs suggest."""
    seen = lookups.action_data(request)["seen"]
    member_edits.apply_suggested_groups(lookups.get_quote(pk), by=actor(request), seen=seen)
    return _back_to_list(request, pk)


@needs("edit_quotes")
def head_counts(request: HttpRequest, pk: int) -> HttpResponse:
    """Edit an indicative quote's head counts."""
    quote = lookups.get_quote(pk)
    user = actor(request)
    form = EditCountsForm(posted(request), initial=_initial_counts(quote))
    if form.is_valid():
        data = form.cleaned_data
        with refusals_on(form), transaction.atomic():
            census = storage.from_head_counts(
                quote.employer, form.bands, data["mean_salary"], currency=quote.currency, by=user
            )
            drafting.change(quote, {}, census=census, by=user, seen=data["seen"])
            return redirect(quote)
    return render(request, "groups/quotes/head_counts.html", {"form": form, "quote": quote})


def _initial_counts(quote: Quote) -> dict[str, object]:
    """Count the form's bands from the ages, since the API may have given other bands."""
    lives = storage.lives_of(quote.census, quote.start)
    salary = quote.census.mean_salary
    initial: dict[str, object] = {
        "seen": quote.revision,
        "mean_salary": salary and from_minor(salary),
    }
    for first, last in AGE_BANDS:
        women = lives.female[(lives.age >= first) & (lives.age <= last)]
        initial |= {
            f"men_{first}": int((~women).sum()) or None,
            f"women_{first}": int(women.sum()) or None,
        }
    return initial


def _back_to_list(request: HttpRequest, pk: int) -> HttpResponse:
    """Say that the edit is saved, warn of any option that it left with no price, and redirect."""
    messages.success(request, _("Saved."))
    for option in lookups.get_quote(pk).options.all():
        try:
            option.check_priced()
        except Refusal as refusal:
            messages.warning(request, localize(refusal.message))
    return redirect("members", pk)
