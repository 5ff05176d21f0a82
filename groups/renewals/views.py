"""The pages and buttons of renewal reviews."""

from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from core.activity import audit
from core.auth.access import actor, needs
from core.web import lists
from core.web.forms import posted, refusals_on
from groups.models import Contract, Failure, Review
from groups.quotes import drafting, terms_in_words
from groups.quotes.forms.quotes import FileForm
from groups.quotes.views.buttons import Press, button
from groups.quotes.views.uploads import receive
from groups.renewals import analysis, charts_and_pdfs, renewing, stages, tables
from groups.renewals.forms import MemberTermsForm, SettingsForm, StepForm


@needs("view_renewals")
def review_list(request: HttpRequest) -> HttpResponseBase:
    """List the reviews, the open ones by default, and those that could not be opened."""
    query = request.GET.copy()
    query.setdefault("stage", "open")
    filters = tables.ReviewFilters(query, stages.REVIEWS.defer("figures", "basis__data"))
    failures = Failure.objects.select_related("year__employer")
    return lists.filtered_page(
        request,
        "groups/renewals/reviews.html",
        filters,
        tables.ReviewTable,
        name="renewals",
        failures=failures,
    )


@needs("view_renewals")
def review(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a review: its losses, the suggested rate, its options and its next step."""
    review = _get_review(pk)
    today = timezone.localdate()
    quote = review.quote
    figures = analysis.for_review(review, today)
    context = {
        **charts_and_pdfs.context(review, figures),
        **(terms_in_words.compared(quote) if quote else {}),
        "quote": quote,
        "in_force": _terms_in_force(review.year.contract),
        "may_set_terms": quote and drafting.may_set_terms(quote, actor(request)),
        "has_room": len(figures["options"]) < drafting.MAX_OPTIONS,
        "is_at_work": review.stage in Review.AT_WORK,
        "is_open": review.stage in Review.OPEN,
        "is_early": today < review.final_from,
        "has_new_list": stages.has_new_list(review),
        "waiting": stages.waiting_approval(review),
        "history": audit.history(review)[:30],
    }
    return render(request, "groups/renewals/review.html", context)


@needs("underwrite")
def settings(request: HttpRequest, pk: int) -> HttpResponse:
    """Edit a review's assumptions."""
    review = _get_review(pk)
    form = SettingsForm(posted(request), review)
    if form.is_valid():
        with refusals_on(form):
            values = dict(form.cleaned_data)
            seen = values.pop("seen")
            stages.change_settings(
                review, values, today=timezone.localdate(), by=actor(request), seen=seen
            )
            return redirect(review)
    return render(request, "groups/renewals/settings.html", {"form": form, "review": review})


@needs("underwrite")
def member(request: HttpRequest, pk: int) -> HttpResponse:
    """Edit one member's loadings and exclusion for next year."""
    review = _get_review(pk)
    special = analysis.for_review(review, timezone.localdate())["special"]
    by_number = {str(member["number"]): member for member in special}
    form = MemberTermsForm(posted(request), review, by_number.get(request.GET.get("number", "")))
    if form.is_valid():
        with refusals_on(form):
            stages.set_member_terms(
                review,
                number=form.cleaned_data["number"],
                exclusion=form.cleaned_data["exclusion"],
                seen=form.cleaned_data["seen"],
                loadings=form.loadings,
                by=actor(request),
            )
            return redirect(review)
    return render(request, "groups/renewals/member.html", {"form": form, "review": review})


@needs("edit_quotes")
def staff_list(request: HttpRequest, pk: int) -> HttpResponse:
    """Receive next year's staff list."""
    review = _get_review(pk)
    form = FileForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form, "file"):
            year = review.year
            about = {
                "employer_name": year.employer.name,
                "start": year.anniversary,
                "quote": review.quote,
            }
            return receive(
                request,
                form.cleaned_data["file"],
                details={"review": pk, "basis": review.basis.code},
                **about,
            )
    return render(request, "groups/renewals/list.html", {"form": form, "review": review})


@needs("view_members")
def offer(request: HttpRequest, pk: int) -> HttpResponse:
    """Download the renewal offer."""
    return charts_and_pdfs.offer_pdf(
        _get_review(pk), request.GET.get("language"), timezone.localdate()
    )


@needs("view_renewals")
def conclusion(request: HttpRequest, pk: int) -> HttpResponse:
    """Download the underwriter's conclusion."""
    return charts_and_pdfs.conclusion_pdf(_get_review(pk), request.GET.get("language"))


def _terms_in_force(contract: Contract | None) -> terms_in_words.OptionSummary | None:
    if contract is None:
        return None
    basis = contract.basis.rules
    return terms_in_words.summarise(basis, contract.plan, contract.figures, contract.list_period)


def _get_review(pk: int) -> Review:
    return get_object_or_404(stages.REVIEWS, pk=pk)


_button = partial(button, _get_review, StepForm)


@_button("underwrite")
def suggest(review: Review, press: Press) -> None:
    stages.take_suggestion(review, today=press.today, by=press.by, seen=press.seen)


@_button("underwrite")
def remove(review: Review, press: Press) -> None:
    stages.remove_option(review, press.data["option"], by=press.by, seen=press.seen)


@_button("edit_quotes")
def request_terms(review: Review, press: Press) -> None:
    stages.ask_for_final_terms(
        review,
        same_members=press.data["same_members"],
        today=press.today,
        by=press.by,
        seen=press.seen,
    )


@_button("underwrite")
def final(review: Review, press: Press) -> None:
    stages.set_final_terms(review, note=press.note, today=press.today, by=press.by, seen=press.seen)


@_button("approve_renewals")
def approve(review: Review, press: Press) -> None:
    stages.decide(review, approve=True, note=press.note, by=press.by, seen=press.seen)


@_button("approve_renewals")
def reject(review: Review, press: Press) -> None:
    stages.decide(review, approve=False, note=press.note, by=press.by, seen=press.seen)


@_button("edit_quotes")
def issue(review: Review, press: Press) -> None:
    stages.issue(review, today=press.today, by=press.by, seen=press.seen)


@_button("underwrite")
def reopen(review: Review, press: Press) -> None:
    stages.reopen(review, by=press.by, seen=press.seen)


@_button("edit_quotes")
def accept(review: Review, press: Press) -> Any:
    return renewing.accept(
        review,
        stages.option_of(review, press.data["option"]),
        today=press.today,
        by=press.by,
        seen=press.seen,
    )


@_button("lapse_renewals")
def lapse(review: Review, press: Press) -> None:
    stages.lapse(review, note=press.note, today=press.today, by=press.by, seen=press.seen)
