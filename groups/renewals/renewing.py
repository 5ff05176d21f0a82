"""The employer accepts: next year's contract, with the members and decisions that carry over."""

from datetime import date
from typing import Any

from django.db import transaction

from core import jobs, revisions
from core.memory import without_collection
from core.messages import Conflict, Message
from core.models import Job, User
from core.money import exact
from core.reader.table import Progress
from core.uploads import quietly
from groups import offers
from groups.contracts import admission, binding, matching
from groups.contracts.timeline import State
from groups.history import importing
from groups.models import Contract, ContractYear, Option, Review
from groups.renewals import stages, terms
from groups.renewals.record import Record
from ledger import entries
from ledger.models import Entry
from pricing.engine.basis import DEATH

_DECIDED = ("decided", "loadings", "exclusion")


def accept(
    review: Review, option: Option, *, today: date, by: User, seen: int | None
) -> Contract | Job:
    """A large group is renewed by a job."""
    if seen not in (None, review.revision):
        raise revisions.stale()
    if option.quote.census.people <= binding.LARGE_GROUP:
        return renew(review, option, today=today, by=by)
    offers.check_acceptable(option.quote, option, today=today)
    title = Message("Making the contract for %(quote)s", quote=str(review))
    arguments = {"review_id": review.pk, "option_id": option.pk, "day": today.isoformat()}
    return jobs.start("review-renew", title, owner=by, **arguments)


@without_collection()
def renew(
    review: Review, option: Option, *, today: date, by: User, progress: Progress = quietly
) -> Contract:
    """It starts on the anniversary, however late the answer came, so cover has no gap."""
    quote, year, figures = option.quote, review.year, review.figures or {}
    offers.check_acceptable(quote, option, today=today)
    carries = next(each["carries_over"] for each in figures["options"] if each["id"] == option.pk)
    revision = year.contract.revision if year.contract else None
    contract, rows = binding.from_offer(quote, option)
    start = binding.opening(
        contract, rows, amend=Carrying(Record(review, today), contract, rows, carries)
    )
    progress(0.6)
    with transaction.atomic():
        importing.hold()
        with stages.step(review, None, by, "renewed", Message("Renewed"), Review.Stage.OFFERED):
            _check_unchanged(year, revision)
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
            if amount := (figures["profit_share"] or {}).get("amount"):
                text = Message("Profit share of %(contract)s", contract=year.number)
                entries.post(
                    contract.account, Entry.Kind.RECEIPT, amount, text, on=today, today=today, by=by
                )
    return contract


class Carrying:
    """What each member keeps of the expiring year. Given a newcomer's terms, it gives theirs.

    Loadings and exclusions always stay, until an underwriter changes them. An imported year's
    members are not known, so if its underwriting carries over, everyone listed is accepted.
    """

    def __init__(
        self, record: Record, contract: Contract, rows: list[State], carries: bool
    ) -> None:
        self.old, self.new, self.carries = record.year.contract, contract, carries
        self.rise = 1 + exact(record.review.rules.most_sums_rise)
        members = record.members | terms.special_members(record)
        matched = matching.Matcher(members).match(rows)[0]
        self.before = {row["row"]: members[pk] for row, pk in zip(rows, matched, strict=True) if pk}

    def __call__(self, state: State, fresh: State) -> State:
        if self.old is None:
            return admission.already_accepted(self.new, state) if self.carries else fresh
        if (was := self.before.get(state["row"])) is None:
            return fresh
        kept = {key: was[key] for key in _DECIDED if was.get(key)}
        asked = self.new.tariff.sums(state["base"], state["years"])[DEATH]
        found = {**fresh, **kept, **self._accepted(was, asked, fresh)}
        return {**found, "referred_on": self.new.start.isoformat()} if found["reasons"] else found

    def _accepted(self, was: State, asked: int, fresh: State) -> dict[str, Any]:
        assert self.old
        had, waiting = min(was["accepted"], asked), was.get("reasons") or []
        is_cut = was["accepted"] < self.old.tariff.sums(was["base"], was["years"]).get(DEATH, 0)
        if is_cut and was.get("decided") and not waiting:
            again = not self.carries or was["decided"] == "postponed"
            accepted = had if self.carries else min(had, fresh["accepted"])
            accidents = 0 if accepted else was["accidents"] or (fresh["accidents"] if had else 0)
            reasons = [*fresh["reasons"], "reinstatement"] if again else []
            return {"accepted": accepted, "accidents": accidents, "reasons": reasons}
        if not self.carries or not fresh["reasons"] or not had:
            return {}
        if not waiting and asked <= was["accepted"] * self.rise:
            return {"accepted": asked, "accidents": 0, "reasons": []}
        reasons = waiting or ["increase"]
        return {"accepted": max(had, fresh["accepted"]), "accidents": 0, "reasons": reasons}


def _experience(review: Review, new: Contract) -> float:
    """Whatever a renewal adds to the line's first adjustment is no part of the expected claims."""
    first = (terms.old_terms(review) or {}).get(
        "adjustment"
    ) or review.basis.rules.factors.adjustment.default
    return new.figures.factors.adjustment / float(first)


def _check_unchanged(year: ContractYear, revision: int | None) -> None:
    if year.contract:
        revisions.hold(year.contract)
        if year.contract.cancelled_from:
            raise Conflict("The contract is cancelled. Reverse the cancellation to change it.")
        if year.contract.revision != revision:
            raise revisions.stale()


def _number(year: ContractYear, start: date) -> str:
    """Such as `G-100-R2027`."""
    tails = (f"-R{start:{pattern}}" for pattern in ("%Y", "%Y%m", "%Y%m%d"))
    numbers = [year.line[: 40 - len(tail)] + tail for tail in tails]
    return next((n for n in numbers if not Contract.objects.filter(number=n).exists()), numbers[-1])
