"""What a draft basis would do to the book in force: each is priced on it, and on the one before."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.utils import timezone

from core.db import bulk
from core.jobs.runner import JobResult
from core.messages import Refusal
from core.models import User
from core.money import to_minor
from core.reader.progress import Progress
from credit.loans import stored_prices
from credit.models import Certificate, Programme, Status
from groups.contracts.cover import joiners_and_rises
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import is_listed
from groups.models import Contract
from pricing.engine import price_group
from pricing.engine.credit import acceptance
from pricing.engine.credit.pricing import as_accepted
from pricing.engine.credit.programme import parse_programme
from pricing.engine.whole_basis import Manual
from pricing.impact_json import Impact, ImpactRow, ImpactTotal, Prices
from pricing.models import Draft

_CONTRACTS_SHARE_OF_PROGRESS = 0.6


def run(owner: User, progress: Progress, draft_id: int) -> JobResult:
    """Store a draft's impact, as a job. It is refused if the draft has changed meanwhile."""
    draft = Draft.objects.get(pk=draft_id)
    today = timezone.localdate()
    old = draft.origin and draft.origin.manual
    new = draft.manual
    rows = []
    if old and old.currency == new.currency:
        rows = [*_contract_rows(old, new, today, progress), *_programme_rows(old, new, today)]
    rows.sort(key=lambda row: (not row["fault"], -abs(row["change"] or 0)))
    impact = Impact(as_of=str(today), rows=rows, totals=_totals(rows))
    unchanged = Draft.objects.filter(pk=draft_id, data=draft.data, status__in=Draft.OPEN)
    if not unchanged.update(impact=impact):
        raise Refusal("The draft has changed meanwhile. Run it again.")
    return JobResult(draft.get_absolute_url(), {"draft": draft_id})


def _contract_rows(
    old: Manual, new: Manual, today: date, progress: Progress
) -> Iterator[ImpactRow]:
    if not (old.groups and new.groups):
        return
    running = Contract.objects.filter(basis__code=old.code, end__gte=today)
    ids = list(running.exclude(cancelled_from__lte=today).values_list("pk", flat=True))
    for done, pk in enumerate(ids):
        progress(_CONTRACTS_SHARE_OF_PROGRESS * done / len(ids))
        contract = Contract.objects.select_related("employer", "basis").get(pk=pk)
        if prices := _price_contract(contract, old, new, today):
            yield {
                "kind": "contract",
                "name": contract.number,
                "holder": contract.employer.name,
                "url": contract.get_absolute_url(),
                "currency": contract.currency,
                "change": _change(prices["before"], prices["after"]),
                **prices,
            }


def _price_contract(contract: Contract, old: Manual, new: Manual, today: date) -> Prices | None:
    """Price today's members, if any, at full sums and for a whole term, on the contract's plan."""
    roster = Roster(contract)
    day = max(today, contract.start)
    living = [member for member in roster.events if member not in roster.died_on]
    states = (roster.state_on(member, day) for member in living)
    members = [state | {"row": row} for row, state in enumerate(filter(is_listed, states), 1)]
    if not members:
        return None
    sum_rule = contract.plan.sum_insured.model_copy(update={"salary_period": "yearly"})
    plan = contract.plan.model_copy(update={"sum_insured": sum_rule})
    lives = joiners_and_rises.lives_of(contract, members)
    prices = Prices(lives=len(members), before=None, after=None, fault=None)
    try:
        prices["before"] = to_minor(price_group(lives, plan, old.part("groups")).figures.premium)
        prices["after"] = to_minor(price_group(lives, plan, new.part("groups")).figures.premium)
    except Refusal as refusal:
        prices["fault"] = refusal.message.to_json()
    return prices


def _programme_rows(old: Manual, new: Manual, today: date) -> Iterator[ImpactRow]:
    if not (old.credit and new.credit):
        return
    for programme in Programme.objects.select_related("bank", "account"):
        if programme.current.basis.code != old.code:
            continue
        prices = _price_programme(programme, old, new, today)
        yield {
            "kind": "programme",
            "name": programme.name,
            "holder": programme.bank.name,
            "url": programme.get_absolute_url(),
            "currency": programme.account.currency,
            "change": _change(prices["before"], prices["after"]),
            **prices,
        }


def _price_programme(programme: Programme, old: Manual, new: Manual, today: date) -> Prices:
    """Price the loans in force, as if they were new, on the programme's present terms."""
    running = Certificate.objects.filter(
        version__programme=programme, status=Status.IN_FORCE, covered_until__gte=today
    )
    keys = {**programme.current.keys, "basis": None}
    lives = before = after = 0
    try:
        old_terms = parse_programme(keys, old.credit)
        new_terms = parse_programme(keys, new.credit)
        for certificates in bulk.chunks(running.order_by().iterator(bulk.BATCH), bulk.BATCH):
            loans = stored_prices.loans_of(certificates)
            loans = loans.take(_is_within_terms(old_terms, loans))
            lives += len(loans)
            if len(loans):
                before += int(as_accepted(loans, old_terms).premium().sum())
                after += int(as_accepted(loans, new_terms).premium().sum())
    except Refusal as refusal:
        return Prices(lives=lives, before=None, after=None, fault=refusal.message.to_json())
    return Prices(lives=lives, before=before, after=after, fault=None)


def _is_within_terms(terms: Any, loans: Any) -> Any:
    """Return which loans the terms accept. One from earlier terms may be outside them."""
    return sum(acceptance.declines(terms, loans).values()) == 0


def _change(before: int | None, after: int | None) -> float | None:
    if not before or after is None:
        return None
    return after / before - 1


def _totals(rows: list[ImpactRow]) -> list[ImpactTotal]:
    """Add up the rows that have both prices: for each bank, and for all groups together."""
    sums: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for row in rows:
        if not row["fault"]:
            bank = row["holder"] if row["kind"] == "programme" else ""
            sums[bank, row["currency"]].update(
                lives=row["lives"], before=row["before"] or 0, after=row["after"] or 0
            )
    return [
        ImpactTotal(
            bank=bank,
            currency=currency,
            lives=total["lives"],
            before=total["before"],
            after=total["after"],
            change=_change(total["before"], total["after"]),
        )
        for (bank, currency), total in sorted(sums.items())
    ]
