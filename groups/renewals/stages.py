"""The steps of a review, from its preliminary terms to its offer or its lapse."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, Q

from core.activity import approvals, audit, inbox
from core.db import revisions
from core.messages import Conflict, Message, Refusal
from core.models import Approval, Role, User
from core.money import LARGEST_AMOUNT, to_minor
from groups.models import Census, ContractYear, Option, Quote, Review
from groups.quotes import drafting, offers
from groups.renewals import analysis, suggested_terms
from groups.renewals.figures.claims_experience import ClaimsExperience
from pricing.engine.covers import Loading
from underwriting import decisions

Stage = Review.Stage
REVIEWS = Review.objects.select_related(
    "year__account", "year__employer", "year__contract", "year__owner", "basis", "quote"
)
SETTINGS = (
    "credibility",
    "ibnr",
    "standard",
    "pooling_point",
    "profit_share",
    "expense_allowance",
    "same_business",
    "same_covers",
)
SETTING_LIMITS = {
    "standard": (1, 10**6),
    "pooling_point": (1, to_minor(LARGEST_AMOUNT)),
    "profit_share": (0, 1),
    "expense_allowance": (0, 1),
}


def sellers(review: Review) -> list[User]:
    """Return the sales owner, or all of sales if there is none."""
    owner = review.quote.owner if review.quote else review.year.owner
    return [owner] if owner and owner.is_active else list(User.objects.filter(role=Role.SALES))


@contextmanager
def step(
    review: Review, seen: int | None, by: User | None, action: str, text: Message, *allowed: str
) -> Iterator[None]:
    """Run a step in a transaction, then save the review and record the step in the audit log.

    It is refused unless the review is at one of the `allowed` stages. The quote is locked first,
    because its own changes lock it before they look at the review.
    """
    with transaction.atomic():
        if review.quote:
            revisions.lock(review.quote)
        revisions.check_revision(review, seen)
        if review.stage not in allowed:
            raise Conflict(
                "This cannot be done to a review at the stage “%(stage)s”.",
                stage=review.get_stage_display(),
            )
        before = {key: getattr(review, key) for key in SETTINGS}
        yield
        review.save()
        changes = audit.differences(before, {key: getattr(review, key) for key in SETTINGS})
        audit.record(by, f"review.{action}", review, text, changes)


def change_settings(
    review: Review, values: Mapping[str, Any], *, today: date, by: User, seen: int | None
) -> None:
    """Set any of `SETTINGS`. No option moves until the suggestion is taken."""
    with step(review, seen, by, "changed", Message("Assumptions changed"), *Review.AT_WORK):
        for key, value in values.items():
            if key in SETTING_LIMITS:
                lowest, highest = SETTING_LIMITS[key]
                if not lowest <= value <= highest:
                    raise Refusal("This value is not allowed.", field=key)
            is_share = key in ("profit_share", "expense_allowance")
            setattr(review, key, float(value) if is_share else value)
        review.summary = analysis.summary(ClaimsExperience(review, today))


def take_suggestion(review: Review, *, today: date, by: User, seen: int | None) -> None:
    """Price the old terms at the suggested factor, as an option."""
    with step(review, seen, by, "suggested", Message("Suggested rate taken"), *Review.AT_WORK):
        if review.quote:
            revisions.check_revision(review.quote)
        suggested_terms.suggest(review, ClaimsExperience(review, today).rating.factor)


def option_of(review: Review, pk: int | None) -> Option:
    """Return the review's option with this id, or refuse."""
    option = review.quote.options.filter(pk=pk).first() if review.quote and pk else None
    if option is None:
        raise Refusal("The quote has no such option.", field="option")
    return option


def remove_option(review: Review, option: int | None, *, by: User, seen: int | None) -> None:
    """Remove the option with this id from the review's quote."""
    with step(review, seen, by, "option-removed", Message("Option removed"), *Review.AT_WORK):
        drafting.remove_option(option_of(review, option), by=by)


def set_member_terms(
    review: Review,
    number: int,
    *,
    loadings: Mapping[str, Loading],
    exclusion: str,
    by: User,
    seen: int | None,
) -> None:
    """Set next year's terms for the member with that certificate, in place of this year's."""
    text = Message("Terms of certificate %(number)s changed", number=number)
    with step(review, seen, by, "member", text, *Review.AT_WORK):
        contract = review.year.contract
        if contract is None or not contract.insured.filter(number=number).exists():
            raise Refusal("The contract has no certificate with this number.", field="number")
        special = decisions.checked_loadings(loadings, review.basis.rules.covers)
        review.loadings[str(number)] = {"loadings": special, "exclusion": exclusion}


def attach_list(review: Review, census: Census, *, today: date, by: User) -> Quote:
    """Take the census as next year's staff. An imported contract gets its quote with it."""
    with step(review, None, by, "list", Message("Staff list replaced"), *Review.AT_WORK):
        if census.employer_id != review.year.employer_id or census.head_counts is not None:
            raise Refusal("A renewal needs this employer's own staff list.", field="census")
        review.last_change_id = suggested_terms.last_change(review)
        review.listed_on = today
        if review.quote:
            drafting.change(review.quote, {}, census=census, by=by)
        else:
            _start_quote(review, census, today, by)
    assert review.quote
    return review.quote


def _start_quote(review: Review, census: Census, today: date, by: User) -> None:
    currency = review.year.account.currency
    if currency != review.basis.rules.currency:
        raise Conflict("No basis prices groups in %(currency)s.", currency=currency)
    suggested_terms.new_quote(review, census, by, today)
    review.fault = None
    if review.year.contract:
        suggested_terms.suggest(review, ClaimsExperience(review, today).rating.factor)


def has_new_list(review: Review) -> bool:
    """Return whether the quote has a list other than the one that the review opened with."""
    return review.quote is not None and review.quote.census_id != review.first_census_id


def ask_for_final_terms(
    review: Review, *, same_members: bool = False, today: date, by: User, seen: int | None
) -> None:
    """Pass the review to the underwriters.

    `same_members` confirms that the members in force are next year's list.
    """
    with step(review, seen, by, "requested", Message("Final terms asked for"), Stage.PRELIMINARY):
        if today < review.final_from:
            raise Conflict("Final terms can be asked for from %(day)s.", day=review.final_from)
        if same_members and review.quote and review.year.contract and not has_new_list(review):
            census = suggested_terms.census_of_members(ClaimsExperience(review, today), by)
            drafting.change(review.quote, {}, census=census, by=by)
        if not has_new_list(review):
            if review.year.contract_id:
                raise Conflict(
                    "Final terms need next year's staff list."
                    " Upload it, or keep the members in force."
                )
            raise Conflict("Final terms need next year's staff list.")
        assert review.quote
        edits = audit.history(review.quote).filter(action="quote.option-saved")
        if review.year.contract and not edits:
            with suppress(Refusal):  # Nobody has touched the suggestion, so it follows the claims.
                suggested_terms.suggest(review, ClaimsExperience(review, today).rating.factor)
        review.stage = Stage.REQUESTED
        text = Message("%(review)s waits for its final terms", review=str(review))
        inbox.notify_role(Role.UNDERWRITER, text, review.get_absolute_url())


def set_final_terms(
    review: Review, *, note: str = "", today: date, by: User, seen: int | None
) -> None:
    """Freeze the options and the figures, and ask management if it must approve.

    The note is the underwriter's conclusion.
    """
    with step(review, seen, by, "final", Message("Final terms set"), Stage.REQUESTED):
        assert review.quote
        offers.check_priced(review.quote)
        experience = ClaimsExperience(review, today)
        review.figures = analysis.work_out(experience)
        review.summary = analysis.summary(experience)
        review.stage = Stage.FINAL
        review.conclusion = note
        review.underwriter = by
        if reasons := _unapproved_reasons(review):
            approvals.request(review, role=Role.MANAGER, reasons=reasons, by=by, note=note)
        else:
            _notify_ready(review)


def decide(review: Review, *, approve: bool, note: str = "", by: User, seen: int | None) -> None:
    """Record management's answer. A rejection sends the terms back to the underwriter."""
    text = Message("Approved by management") if approve else Message("Rejected by management")
    with step(review, seen, by, "decided", text, Stage.FINAL):
        scope = [_approval_scope(review, reason) for reason in review.frozen_figures["approvals"]]
        approvals.decide(review, approve=approve, scope=scope, by=by, note=note)
        if approve:
            _notify_ready(review)
        else:
            review.stage = Stage.REQUESTED
            review.figures = None


def _unapproved_reasons(review: Review) -> list[str]:
    reasons = review.frozen_figures["approvals"]
    granted = approvals.granted(review) if reasons else set()
    return [reason for reason in reasons if _approval_scope(review, reason) not in granted]


def issue(review: Review, *, today: date, by: User, seen: int | None) -> None:
    """Issue the renewal offer, once the final terms have every approval that they need."""
    with step(review, seen, by, "issued", Message("Offer issued"), Stage.FINAL):
        assert review.quote
        if _unapproved_reasons(review):
            raise Conflict("Management must first approve these terms.")
        check_losses_approved(ClaimsExperience(review, today))
        offers.send_out(review.quote, by=by, today=today)
        review.stage = Stage.OFFERED


def check_losses_approved(experience: ClaimsExperience) -> None:
    """Refuse if a claim since the final terms calls for an approval that they did not need."""
    if (
        experience.is_loss_high
        and "loss-ratio" not in experience.review.frozen_figures["approvals"]
    ):
        raise Conflict(
            "The loss ratio has passed its limit since the final terms were set."
            " The underwriter must open them again."
        )


def reopen(review: Review, *, by: User, seen: int | None) -> None:
    """Send the terms back to the underwriter, also after a lapse by mistake.

    An offer that is out is withdrawn.
    """
    text = Message("Terms opened again")
    with step(review, seen, by, "reopened", text, Stage.FINAL, Stage.OFFERED, Stage.LAPSED):
        if review.stage == Stage.LAPSED and not review.lapse_reason:
            raise Conflict("The contract was cancelled, or ended long ago without being renewed.")
        approvals.withdraw(review)
        if review.quote and review.quote.status != Quote.Status.DRAFT:
            review.quote = offers.next_version(review.quote, by=by)
            review.basis = review.quote.basis
        review.stage = Stage.REQUESTED if review.underwriter else Stage.PRELIMINARY
        review.figures = None
        review.closed_on = None
        review.lapse_reason = ""


def lapse(review: Review, *, note: str, today: date, by: User | None, seen: int | None) -> None:
    """Close the review as not renewed. A user must give a reason; the schedule gives none."""
    with step(review, seen, by, "lapsed", Message("Lapsed"), *Review.OPEN):
        if by and not note.strip():
            raise Refusal("Say why the contract is not renewed.", field="note")
        _close(review, Stage.LAPSED, today, by)
        review.lapse_reason = note


def close_overtaken(as_of: date) -> None:
    """Close the reviews whose contract is cancelled, long ended, or followed by an imported year.

    A lapse with no reason is one of these.
    """
    later = ContractYear.objects.filter(
        line=OuterRef("year__line"), start__gt=OuterRef("year__start")
    )
    ended = Q(year__end__lt=as_of) | Q(year__contract__cancelled_from__isnull=False)
    for review in REVIEWS.filter(Exists(later) | ended, stage__in=Review.OPEN):
        year = review.year
        following = ContractYear.objects.filter(line=year.line, start__gt=year.start).first()
        is_over = year.end < as_of - timedelta(days=review.rules.lapse_days)
        with suppress(Conflict):
            if following:
                with step(review, None, None, "renewed", Message("Renewed"), *Review.OPEN):
                    _close(review, Stage.RENEWED, as_of, None)
                    review.renewed_as = following
            elif is_over or (year.contract and year.contract.cancelled_from):
                lapse(review, note="", today=as_of, by=None, seen=None)


def waiting_approval(review: Review) -> Approval | None:
    """Return the request that management has yet to answer, if there is one."""
    return approvals.for_subject(review).filter(state=Approval.State.WAITING).first()


def _close(review: Review, stage: Review.Stage, today: date, by: User | None) -> None:
    approvals.withdraw(review)
    review.figures = analysis.for_review(review, today)
    review.stage = stage
    review.closed_on = today
    if review.quote:
        offers.close(review.quote, by=by)


def _approval_scope(review: Review, reason: str) -> str:
    """Return what an approval is of: these options at these prices, with these members' terms."""
    assert review.quote
    options = [offers.fingerprint(option) for option in review.quote.options.all()]
    content = json.dumps(
        [options, review.loadings, review.frozen_figures["profit_share"]], sort_keys=True
    )
    return f"{reason} {hashlib.sha256(content.encode()).hexdigest()}"


def _notify_ready(review: Review) -> None:
    text = Message("The renewal offer for %(review)s can be issued", review=str(review))
    inbox.notify(sellers(review), text, review.get_absolute_url())
