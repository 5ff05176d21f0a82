"""The employer accepts: next year's contract, with the members and decisions that carry over."""

from datetime import date, timedelta

from django.db import transaction

from core.activity import audit, inbox
from core.db import revisions
from core.jobs import runner
from core.memory import pause_garbage_collection
from core.messages import Conflict, Message, short_list
from core.models import Job, User
from core.reader.progress import Progress, no_progress
from groups import contract_years
from groups.contracts import binding
from groups.contracts.changes import renewed_terms
from groups.contracts.cover.state import MemberState
from groups.models import Contract, ContractYear, Option, Review
from groups.quotes import offers
from groups.renewals import analysis, carry_over, stages, terms
from groups.renewals.figures.claims_experience import ClaimsExperience
from ledger import entries
from ledger.models import Entry


def accept(
    review: Review, option: Option, *, today: date, by: User, seen: int | None
) -> Contract | Job:
    """A large group is renewed by a job."""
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
    """It starts on the anniversary, however late the answer came, so cover has no gap."""
    quote, year, figures = option.quote, review.year, review.figures or {}
    offers.check_acceptable(quote, option, today=today)
    carries_over = renewed_terms.carries_over(review, option.pk)
    revision = year.contract.revision if year.contract else None
    record, (contract, listed) = ClaimsExperience(review, today), binding.from_offer(quote, option)
    next_list = carry_over.brought_up_to_date(record, listed)
    persons = record.roster.person if record.roster else {}
    start = binding.opening(
        contract,
        next_list.people,
        amend=carry_over.CarryOver(record, contract, next_list, carries_over),
        persons={row: persons[member] for row, member in next_list.members.items()},
    )
    progress(0.6)
    with transaction.atomic():
        contract_years.lock()
        with stages.step(review, None, by, "renewed", Message("Renewed"), Review.Stage.OFFERED):
            _check_unchanged(year, revision)
            now = ClaimsExperience(review, today)
            stages.check_still_holds(now)
            _check_not_insured(review, contract)
            offers.accept(quote, option, by=by, today=today)
            contract.number = _number(year, contract.start)
            binding.store(
                contract, start, today, by, line=year.line, experience=_experience(review, contract)
            )
            review.stage, review.closed_on, review.renewed_as = (
                Review.Stage.RENEWED,
                today,
                contract.year,
            )
            _tell_of_doubts(contract, next_list.doubtful, by)
            if offered := figures["profit_share"]:
                shares = (offered, analysis.profit_share(now) or offered)
                share = min(shares, key=lambda each: each["amount"])
                review.figures, amount = {**figures, "profit_share": share}, share["amount"]
                text = Message("Profit share of %(contract)s", contract=year.number)
                entries.post(
                    contract.account, Entry.Kind.RECEIPT, amount, text, on=today, today=today, by=by
                )
    return contract


def _tell_of_doubts(contract: Contract, doubtful: list[MemberState], by: User) -> None:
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
    """The same people may have been given next year's cover by an ordinary quote."""
    old, near = review.year.contract, timedelta(days=review.rules.lapse_days)
    others = new.employer.contracts.filter(
        cancelled_from=None, year__isnull=False, start__range=(new.start - near, new.start + near)
    )
    twins = (
        others.exclude(pk=old.pk).filter(insured__person__in=old.insured.values("person"))
        if old
        else others.none()
    )
    if twin := twins.filter(pk__gt=old.pk if old else 0).first():
        raise Conflict(
            "Contract %(number)s already covers members of this group from %(day)s."
            " Cancel it, or let this renewal lapse.",
            number=twin.number,
            day=twin.start,
        )


def _experience(review: Review, new: Contract) -> float:
    """Whatever a renewal adds to the line's first adjustment is no part of the expected claims."""
    first = (terms.old_terms(review) or {}).get(
        "adjustment"
    ) or review.basis.rules.factors.adjustment.default
    return new.figures.factors.adjustment / float(first)


def _check_unchanged(year: ContractYear, revision: int | None) -> None:
    if year.contract:
        revisions.lock(year.contract)
        if year.contract.cancelled_from:
            raise Conflict("The contract is cancelled. Reverse the cancellation to change it.")
        if year.contract.revision != revision:
            raise revisions.stale_revision_error()


def _number(year: ContractYear, start: date) -> str:
    """Such as `G-100-R2027`."""
    tails = (f"-R{start:{pattern}}" for pattern in ("%Y", "%Y%m", "%Y%m%d"))
    numbers = [year.line[: 40 - len(tail)] + tail for tail in tails]
    return next((n for n in numbers if not Contract.objects.filter(number=n).exists()), numbers[-1])
