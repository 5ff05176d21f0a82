"""What a draft basis would do to the book in force: each is priced on it, and on the one before."""

from collections import Counter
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
from credit.loans import repricing
from credit.models import Certificate, Programme, Status
from groups.contracts.cover import admission
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import is_listed
from groups.models import Contract
from pricing.engine import price_group
from pricing.engine.credit import acceptance
from pricing.engine.credit.pricing import as_accepted
from pricing.engine.credit.programme import parse_programme
from pricing.engine.manual import Manual
from pricing.models import Draft

Row = dict[str, Any]


def run(owner: User, progress: Progress, draft_id: int) -> JobResult:
    """A job. Its result is kept only if the draft has not changed meanwhile."""
    draft, today = Draft.objects.get(pk=draft_id), timezone.localdate()
    old, new, rows = draft.origin and draft.origin.manual, draft.manual, []
    if old and old.currency == new.currency:
        rows = [*_contracts(old, new, today, progress), *_programmes(old, new, today)]
    for row in rows:
        row["change"] = (
            row["after"] / row["before"] - 1 if row["before"] and row["after"] is not None else None
        )
    rows.sort(key=lambda row: (not row["fault"], -abs(row["change"] or 0)))
    impact = {"as_of": str(today), "rows": rows, "totals": _totals(rows)}
    if not Draft.objects.filter(pk=draft_id, data=draft.data, status__in=Draft.OPEN).update(
        impact=impact
    ):
        raise Refusal("The draft has changed meanwhile. Run it again.")
    return JobResult(draft.get_absolute_url(), {"draft": draft_id})


def _contracts(old: Manual, new: Manual, today: date, progress: Progress) -> Iterator[Row]:
    """Today's members, at full sums and for a whole term, on the contract's own plan."""
    running = Contract.objects.filter(basis__code=old.code, end__gte=today).exclude(
        cancelled_from__lte=today
    )
    ids = list(running.values_list("pk", flat=True)) if old.groups and new.groups else []
    for done, pk in enumerate(ids):
        progress(0.6 * done / len(ids))
        contract = Contract.objects.select_related("employer", "basis").get(pk=pk)
        roster, day = Roster(contract), max(today, contract.start)
        living = [member for member in roster.events if member not in roster.died_on]
        states = (roster.state_on(member, day) for member in living)
        members = [state | {"row": n} for n, state in enumerate(filter(is_listed, states), 1)]
        if members:
            rule = contract.plan.sum_insured.model_copy(update={"salary_period": "yearly"})
            plan, lives = (
                contract.plan.model_copy(update={"sum_insured": rule}),
                admission.lives_of(contract, members),
            )
            about = {
                "kind": "contract",
                "name": contract.number,
                "holder": contract.employer.name,
                "url": contract.get_absolute_url(),
            }
            row: Row = {
                **about,
                "lives": len(members),
                "currency": contract.currency,
                "before": None,
                "after": None,
                "fault": None,
            }
            try:
                for key, manual in (("before", old), ("after", new)):
                    row[key] = to_minor(
                        price_group(lives, plan, manual.part("groups")).figures.premium
                    )
            except Refusal as refusal:
                row["fault"] = refusal.message.to_json()
            yield row


def _programmes(old: Manual, new: Manual, today: date) -> Iterator[Row]:
    """The loans in force, as if they were new, on the programme's present terms."""
    for programme in (
        Programme.objects.select_related("bank", "account") if old.credit and new.credit else ()
    ):
        if programme.current.basis.code != old.code:
            continue
        about = {
            "kind": "programme",
            "name": programme.name,
            "holder": programme.bank.name,
            "url": programme.get_absolute_url(),
        }
        running = Certificate.objects.filter(
            version__programme=programme, status=Status.IN_FORCE, covered_until__gte=today
        )
        sums, fault, keys = Counter[str](), None, {**programme.current.keys, "basis": None}
        try:
            terms = {
                key: parse_programme(keys, each.credit)
                for key, each in (("before", old), ("after", new))
            }
            for some in bulk.chunks(running.order_by().iterator(bulk.BATCH), bulk.BATCH):
                loans = repricing.loans_of(some)
                loans = loans.take(_priceable(terms["before"], loans))
                sums["lives"] += len(loans)
                for key, own in terms.items():
                    sums[key] += int(as_accepted(loans, own).premium().sum()) if len(loans) else 0
        except Refusal as refusal:
            fault = refusal.message.to_json()
        amounts = {key: None if fault else sums[key] for key in ("before", "after")}
        yield {
            **about,
            "lives": sums["lives"],
            "currency": programme.account.currency,
            **amounts,
            "fault": fault,
        }


def _priceable(terms: Any, loans: Any) -> Any:
    """A loan from earlier terms may be outside the programme's present ones."""
    return sum(acceptance.declines(terms, loans).values()) == 0


def _totals(rows: list[Row]) -> list[Row]:
    """For each bank, and for all groups together, of the rows that have both prices."""
    found: dict[tuple[str, str], Counter[str]] = {}
    for row in (row for row in rows if not row["fault"]):
        key = (row["holder"] if row["kind"] == "programme" else "", row["currency"])
        found.setdefault(key, Counter()).update(
            {name: row[name] for name in ("lives", "before", "after")}
        )
    return [
        {
            "bank": bank,
            "currency": currency,
            **own,
            "change": own["after"] / own["before"] - 1 if own["before"] else None,
        }
        for (bank, currency), own in sorted(found.items())
    ]
