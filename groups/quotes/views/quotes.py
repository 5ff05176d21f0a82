"""The pages and buttons of a quote."""

from functools import partial

from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from core.activity import approvals, audit
from core.auth.access import actor, needs
from core.web import charts, lists
from core.web.forms import posted, refusals_on
from groups.census import previews, storage
from groups.employers import directory
from groups.models import Quote
from groups.quotes import documents, drafting, offers, tables, terms_in_words
from groups.quotes.forms.quotes import ActionForm, CountsQuoteForm, EditDetailsForm
from groups.quotes.views import lookups
from groups.quotes.views.buttons import Press, button
from pricing.models import BasisVersion


@needs("view_quotes")
def quote_list(request: HttpRequest) -> HttpResponseBase:
    """List the quotes for new business."""
    filters = tables.QuoteFilters(request.GET, lookups.listed_quotes())
    return lists.filtered_page(
        request, "groups/quotes/quotes.html", filters, tables.QuoteTable, name="quotes"
    )


@needs("view_quotes")
def quote(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a quote with its options side by side. A renewal's quote leads to its review."""
    quote = lookups.get_quote(pk)
    user = actor(request)
    if quote.renews:
        return redirect(quote.renews.review)
    context = {
        **terms_in_words.compared(quote),
        "quote": quote,
        "unapproved": offers.unapproved(quote),
        "rival": offers.open_review(quote),
        "approvals": approvals.for_subject(quote),
        "may_set_terms": drafting.may_set_terms(quote, user),
        "has_room": quote.options.count() < drafting.MAX_OPTIONS,
        "pyramid": charts.Pyramid(previews.ages(storage.lives_of(quote.census, quote.start))),
        "versions": Quote.objects.filter(number=quote.number).exclude(pk=pk),
        "history": audit.history(quote)[:30],
        "starts_in_past": quote.start < timezone.localdate(),
    }
    return render(request, "groups/quotes/quote.html", context)


@needs("edit_quotes")
def new_from_counts(request: HttpRequest) -> HttpResponse:
    """Start an indicative quote from head counts by age band."""
    form = CountsQuoteForm(posted(request), initial=lookups.new_quote_initial(request))
    user = actor(request)
    if form.is_valid():
        data = form.cleaned_data
        currency = BasisVersion.current(form.details["basis"]).rules.currency
        with refusals_on(form), transaction.atomic():
            employer = directory.find_or_create(data["employer"], by=user)
            census = storage.from_head_counts(
                employer, form.bands, data["mean_salary"], currency=currency, by=user
            )
            details = {**form.details, "start": data["start"]}
            quote = drafting.create(census, details, by=user, today=timezone.localdate())
            return redirect("option-new", quote.pk)
    return render(
        request, "groups/quotes/head_counts.html", {"form": form, "names": lookups.employer_names()}
    )


@needs("edit_quotes")
def details(request: HttpRequest, pk: int) -> HttpResponse:
    """Edit a draft's start, staff, broker, owner and conditions."""
    quote = lookups.get_quote(pk)
    keys = ("start", "staff", "broker", "owner", "conditions")
    initial = {key: getattr(quote, key) for key in keys}
    form = EditDetailsForm(posted(request), initial={**initial, "seen": quote.revision})
    if form.is_valid():
        with refusals_on(form):
            values = {key: form.cleaned_data[key] for key in keys}
            drafting.change(quote, values, by=actor(request), seen=form.cleaned_data["seen"])
            return redirect(quote)
    return render(request, "groups/quotes/details.html", {"form": form, "quote": quote})


@needs("view_members")
def offer(request: HttpRequest, pk: int) -> HttpResponse:
    """Download the offer."""
    return documents.offer_pdf(lookups.get_quote(pk), request.GET.get("language"))


_button = partial(button, lookups.get_quote, ActionForm)


@_button("edit_quotes")
def refer(quote: Quote, press: Press) -> None:
    offers.refer(quote, note=press.note, by=press.by, seen=press.seen)


@_button("edit_quotes")
def withdraw(quote: Quote, press: Press) -> None:
    offers.withdraw(quote, by=press.by, seen=press.seen)


@_button("underwrite")
def approve(quote: Quote, press: Press) -> None:
    offers.decide(quote, approve=True, note=press.note, by=press.by, seen=press.seen)


@_button("underwrite")
def reject(quote: Quote, press: Press) -> None:
    offers.decide(quote, approve=False, note=press.note, by=press.by, seen=press.seen)


@_button("edit_quotes")
def issue(quote: Quote, press: Press) -> None:
    offers.issue(quote, today=press.today, by=press.by, seen=press.seen)


@_button("edit_quotes")
def decline(quote: Quote, press: Press) -> None:
    offers.decline(quote, note=press.note, by=press.by, seen=press.seen)


@_button("edit_quotes")
def revise(quote: Quote, press: Press) -> Quote:
    return offers.revise(quote, by=press.by, seen=press.seen)


@_button("edit_quotes")
def copy(quote: Quote, press: Press) -> Quote:
    return offers.copy(quote, by=press.by, today=press.today)
