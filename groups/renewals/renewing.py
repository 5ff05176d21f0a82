"""The employer accepts: next year's contract, with the members and decisions that carry over."""

from datetime import date, timedelta

from django.db import transaction

from core.activity import audit, inbox
from core.db import revisions
from core.garbage_collection import pause_garbage_collection
from core.jobs import runner
from core.messages import Conflict, Message, short_list
from core.models import Job, User
from core.reader.progress import Progress, no_progress
from groups import contract_years
from groups.contracts import binding
from groups.contracts.changes import terms_carried_over
from groups.contracts.changes.applying import ProposalWriter
from groups.models import Contract, ContractYear, Option, Review
from groups.models.member_state import MemberState
from groups.quotes import offers
from groups.renewals import next_years_members, stages, suggested_terms
from groups.renewals.figures import profit_sharing
from groups.renewals.figures.claims_experience import ClaimsExperience
from ledger import entries
from ledger.models import Entry


def accept(
    review: Review, option: Option, *, today: date, by: User, seen: int | None
) -> Contract | Job:
    """Renew on the option, and return the contract, or for a large group the job that makes it."""
    if seen not in (None, review.revision):
        raise revisions.stale_revision_error()
    if option.quote.census.people <= binding.LARGE_GROUP:
        return renew(review, option, today=today, by=by)
    offers.check_acceptable(option.quote, option, today=today)
    title = Message("Making the contract for %(quote)s", quote=str(review))
    arguments = {"review_id": review.pk, "option_id": option.pk, "day": today.isoformat()}
    return runner.start_job("review-renew", title, owner=by, **arguments)


@pause_garbage_collection()
def renew(
    review: Review, option: Option, *, today: date, by: User, progress: Progress = no_progress
) -> Contract:
    """Make next year's contract.

    It starts on the anniversary, however late the answer came, so cover has no gap.
    """
    offers.check_acceptable(option.quote, option, today=today)
    year = review.year
    revision = year.contract.revision if year.contract else None
    contract, opening, doubtful = _prepare_contract(review, option, today)
    progress(0.6)
    with transaction.atomic():
        contract_years.lock_years()
        with stages.step(review, None, by, "renewed", Message("Renewed"), Review.Stage.OFFERED):
            _check_unchanged(year, revision)
            experience = ClaimsExperience(review, today)
            stages.check_losses_approved(experience)
            _check_not_insured(review, contract)
            offers.accept(option.quote, option, by=by, today=today)
            contract.number = _next_number(year, contract.start)
            factor = _past_claims_factor(review, contract)
            binding.store(contract, opening, today, by, line=year.line, experience=factor)
            review.stage = Review.Stage.RENEWED
            review.closed_on = today
            review.renewed_as = contract.year
            _notify_of_doubts(contract, doubtful, by)
            _credit_profit_share(experience, contract, by)
    return contract


def _prepare_contract(
    review: Review, option: Option, today: date
) -> tuple[Contract, ProposalWriter, list[MemberState]]:
    """Return next year's contract, its first members and the rows in doubt. Nothing is stored."""
    carries_over = terms_carried_over.carries_over(review, option.pk)
    experience = ClaimsExperience(review, today)
    contract, listed = binding.from_offer(option.quote, option)
    next_list = next_years_members.bring_up_to_date(experience, listed)
    persons = experience.roster.person if experience.roster else {}
    opening = binding.opening(
        contract,
        next_list.people,
        amend=next_years_members.CarryOver(
            experience, contract, next_list, carries_over
        ).terms_at_renewal,
        persons={row: persons[member] for row, member in next_list.members.items()},
    )
    return contract, opening, next_list.doubtful


def _credit_profit_share(experience: ClaimsExperience, contract: Contract, by: User) -> None:
    """Credit the new contract with the profit share offered, or less if claims have come since."""
    review = experience.review
    offered = review.frozen_figures["profit_share"]
    if not offered:
        return
    current = profit_sharing.profit_share(experience) or offered
    share = current if current["amount"] < offered["amount"] else offered
    review.figures = {**review.frozen_figures, "profit_share": share}
    text = Message("Profit share of %(contract)s", contract=review.year.number)
    today = experience.as_of
    entries.post(
        contract.account, Entry.Kind.RECEIPT, share["amount"], text, on=today, today=today, by=by
    )


def _notify_of_doubts(contract: Contract, doubtful: list[MemberState], by: User) -> None:
    if doubtful:
        text = Message(
            "In %(contract)s, check who is in rows %(rows)s of the list: each may be last year's"
            " member under another name or tax number.",
            contract=contract.number,
            rows=short_list([state["row"] for state in doubtful]),
        )
        audit.record(by, "contract.doubtful-rows", contract, text)
        inbox.notify([by, contract.owner], text, contract.get_absolute_url())


def _check_not_insured(review: Review, new: Contract) -> None:
    """Refuse if an ordinary quote has given the same people next year's cover."""
    old = review.year.contract
    if old is None:
        return
    near = timedelta(days=review.rules.lapse_days)
    twins = new.employer.contracts.filter(
        pk__gt=old.pk,
        cancelled_from=None,
        year__isnull=False,
        start__range=(new.start - near, new.start + near),
        insured__person__in=old.insured.values("person"),
    )
    if twin := twins.first():
        raise Conflict(
            "Contract %(number)s already covers members of this group from %(day)s."
            " Cancel it, or let this renewal lapse.",
            number=twin.number,
            day=twin.start,
        )


def _past_claims_factor(review: Review, new: Contract) -> float:
    """Return the new adjustment over the line's first, which is no part of the expected claims."""
    old_terms = suggested_terms.old_terms(review) or {}
    first_adjustment = old_terms.get("adjustment") or review.basis.rules.factors.adjustment.default
    return new.figures.factors.adjustment / float(first_adjustment)


def _check_unchanged(year: ContractYear, revision: int | None) -> None:
    """Lock the expiring contract, and refuse if it has changed since it was read."""
    if year.contract:
        revisions.lock(year.contract)
        if year.contract.cancelled_from:
            raise Conflict("The contract is cancelled. Reverse the cancellation to change it.")
        if year.contract.revision != revision:
            raise revisions.stale_revision_error()


def _next_number(year: ContractYear, start: date) -> str:
    """Return a number such as `G-100-R2027`, with the month and then the day if that is taken."""
    for pattern in ("%Y", "%Y%m", "%Y%m%d"):
        suffix = f"-R{start:{pattern}}"
        number = year.line[: 40 - len(suffix)] + suffix
        if not Contract.objects.filter(number=number).exists():
            break
    return number
