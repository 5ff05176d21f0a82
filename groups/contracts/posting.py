"""Applies a proposal: members, cover, ledger, invoice and cases, all in one transaction."""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, Max

from core import audit, bulk, inbox, people, revisions
from core.memory import without_collection
from core.messages import Message
from core.models import User
from core.money import exact, from_minor, to_minor
from core.text import fold
from groups.contracts import matching
from groups.contracts.proposals import Proposal, Step
from groups.contracts.timeline import Charges, Span
from groups.models import Change, Contract, Event, Insured, Period
from ledger import billing, entries
from ledger.models import Claim, Invoice
from pricing.engine.basis import DEATH
from underwriting import cases
from underwriting.models import Case

SOURCE = "groups"
Kind = Event.Kind

_as_json = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode
_PERSONAL = ["name", "staff_number", "tax_number", "birth_date", "search"]
_PERIOD = [
    *("contract_id", "insured_id", "start", "end", "standing", "is_referred"),
    *("death_sum", "term_premium", "covers", "terms"),
]


class Posting:
    """Everything that can be made ready is, before the transaction: SQLite has one writer."""

    @without_collection()
    def __init__(self, proposal: Proposal) -> None:
        self.proposal, steps = proposal, proposal.steps
        self.patches = [_as_json(step.patch) for step in steps]
        self.periods = [list(_periods(proposal.contract, step)) for step in steps]
        self.totals: Charges = defaultdict(int)
        for step in steps:
            for key, amount in step.charges.items():
                self.totals[key] += amount

    @without_collection()
    @transaction.atomic
    def apply(self, *, today: date, by: User | None, **about: Any) -> Change | None:
        """With nothing to change there is no `Change`. `about` holds more of its fields."""
        proposal, contract = self.proposal, self.proposal.contract
        if not proposal.steps and proposal.kind in (Change.Kind.LIST, Change.Kind.MEMBERS):
            return None
        revisions.claim(contract, proposal.revision)
        revisions.hold(contract.account)
        for claim in proposal.check_claims():
            Claim.objects.filter(pk=claim.pk).update(
                sum_insured=claim.sum_insured, revision=F("revision") + 1
            )
        change = _change(proposal, by, about)
        _save_members(proposal)
        change.invoice = _bill(proposal, self.totals, change, today, by)
        change.save()
        self._save_cover(change)
        _update_cases(proposal, today)
        _update_contract(contract, change)
        _tell_of_next_year(proposal, change)
        return change

    def _save_cover(self, change: Change) -> None:
        steps = self.proposal.steps
        events = zip(steps, self.patches, strict=True)
        rows = (
            (change.pk, step.member, step.kind.value, patch, step.amount) for step, patch in events
        )
        bulk.insert(Event, ["change_id", "insured_id", "kind", "patch", "amount"], rows)
        for members in bulk.chunks(step.member for step in steps if step.before):
            Period.objects.filter(insured__in=members).delete()
        periods = zip(steps, self.periods, strict=True)
        bulk.insert(
            Period,
            _PERIOD,
            ((change.contract_id, step.member, *row) for step, own in periods for row in own),
        )


def apply(proposal: Proposal, *, today: date, by: User | None, **about: Any) -> Change | None:
    return Posting(proposal).apply(today=today, by=by, **about)


def _update_contract(contract: Contract, change: Change) -> None:
    before = {"premium": from_minor(contract.premium)}
    contract.premium += change.amount
    if change.kind == Change.Kind.CANCELLATION:
        contract.cancelled_from = change.effective_on
    elif change.reverses and change.reverses.kind == Change.Kind.CANCELLATION:
        contract.cancelled_from = None
    contract.save()
    changes = audit.differences(before, {"premium": from_minor(contract.premium)})
    audit.record(change.made_by, f"contract.{change.kind}", contract, change.text, changes)


def _tell_of_next_year(proposal: Proposal, change: Change) -> None:
    if following := proposal.next_year():
        text = Message(
            "Change %(number)s of %(contract)s is not in next year's %(next)s. Make it there too.",
            number=change.number,
            contract=proposal.contract.number,
            next=following.number,
        )
        audit.record(change.made_by, "contract.not-carried", following, text)
        inbox.tell([change.made_by, following.owner], text, following.get_absolute_url())


def _change(proposal: Proposal, by: User | None, about: dict[str, Any]) -> Change:
    return Change(
        contract=proposal.contract,
        number=proposal.contract.changes.count() + 1,
        kind=proposal.kind,
        effective_on=proposal.effective,
        joiners=proposal.count(Kind.JOIN),
        leavers=proposal.count(Kind.LEAVE),
        changed=proposal.count(Kind.CHANGE, Kind.DECIDE, Kind.REFER),
        amount=proposal.amount,
        is_general_rise=proposal.general_rise,
        reverses=proposal.reverses,
        made_by=by,
        **about,
    )


def _bill(
    proposal: Proposal, totals: Charges, change: Change, today: date, by: User | None
) -> Invoice | None:
    """The first premium is invoiced by instalments, in `binding`."""
    contract, amount = proposal.contract, proposal.amount
    commission = exact(contract.figures.factors.commission)
    entries.post_premiums(
        contract.account,
        totals,
        change.text,
        until=contract.end,
        commission=commission,
        today=today,
        by=by,
    )
    if proposal.kind == Change.Kind.START:
        return None
    days = timedelta(days=contract.basis.rules.acceptance.invoice_days if amount > 0 else 0)
    cancels = proposal.reverses.invoice if proposal.reverses else None
    due_on = max(today, proposal.effective) + days
    text = Message(
        "%(change)s. Joiners: %(joiners)s; leavers: %(leavers)s; changed cover: %(changed)s",
        change=change.text,
        joiners=change.joiners,
        leavers=change.leavers,
        changed=change.changed,
    )
    return billing.invoice(
        contract.account,
        amount,
        text,
        due_on=due_on,
        today=today,
        payer=contract.parties,
        cancels=cancels,
    )


def _save_members(proposal: Proposal) -> None:
    """Gives each newcomer a person, a certificate and so a `member`."""
    contract, roster = proposal.contract, proposal.roster
    known = [(step.member, step) for step in proposal.steps if step.member]
    for member, step in known:
        if {"name", "birth_date", "tax_number"}.intersection(step.patch) and step.kind != Kind.JOIN:
            roster.person[member] = people.correct(
                roster.person[member], matching.identity(step.who)
            )
    rows = ((*_personal(step), step.total, roster.person[member], member) for member, step in known)
    bulk.update(Insured, [*_PERSONAL, "premium", "person_id"], rows)

    new = [step for step in proposal.steps if step.member is None]
    last = contract.insured.aggregate(last=Max("number"))["last"] or 0
    persons = (
        people.register([matching.identity(s.who) for s in new], taken=set(roster.person.values()))
        if new
        else []
    )
    bulk.insert(
        Insured,
        [*_PERSONAL, "premium", "person_id", "contract_id", "number"],
        (
            (*_personal(s), s.amount, person, contract.pk, last + n)
            for n, (s, person) in enumerate(zip(new, persons, strict=True), 1)
        ),
    )
    made = contract.insured.filter(number__gt=last).values_list("pk", "person_id", "number")
    for step, (member, person, number) in zip(new, made, strict=True):
        step.member, roster.person[member], roster.number[member] = member, person, number


def _personal(step: Step) -> tuple[Any, ...]:
    texts = [step.who.get(key) or "" for key in Insured.searched]
    return (*texts, step.who.get("birth_date"), fold(" ".join(texts)))


def _periods(contract: Contract, step: Step) -> Iterator[tuple[Any, ...]]:
    limited = contract.basis.rules.underwriting.life_limits
    for span in step.after:
        is_referred, covers = bool(span.state.get("reasons")), span.covers
        sums = (
            span.asked if is_referred else {code: held.sum_insured for code, held in covers.items()}
        )
        terms = {key: span.state[key] for key in ("loadings", "exclusion") if span.state.get(key)}
        terms["at_risk"] = {code: sums[code] for code in limited if code in sums}
        yield (
            *(span.start.isoformat(), span.end.isoformat()),
            *(span.standing, is_referred, covers[DEATH].sum_insured if DEATH in covers else 0),
            *(sum(held.premium for held in covers.values()), _as_json(covers), _as_json(terms)),
        )


def _update_cases(proposal: Proposal, today: date) -> None:
    """A member who waits for a decision has one open case, and nobody else has any."""
    contract, waiting, done = proposal.contract, [], []

    def current(spans: list[Span]) -> Span | None:
        return spans[-1] if spans and spans[-1].end >= min(today, contract.end) else None

    for step in proposal.steps:
        was, now = current(step.before), current(step.after)
        if now and now.state.get("reasons"):
            waiting.append(_case(proposal, step.member or 0, now))
        elif was and step.kind != Kind.DECIDE and (was.state.get("reasons") or not now):
            done.append(step.member or 0)
    cases.withdraw_for(SOURCE, done)
    cases.refer(waiting, today=today)


def _case(proposal: Proposal, member: int, span: Span) -> Case:
    contract, state, limit = proposal.contract, span.state, proposal.contract.free_cover_limit
    number = proposal.roster.number[member]
    return Case(
        purpose=Case.Purpose.GROUP if limit else Case.Purpose.SMALL_GROUP,
        person_id=proposal.roster.person[member],
        name=state.get("name") or f"{contract.number}/{number}",
        age=state["years"],
        source=SOURCE,
        subject_id=member,
        subject_url=Insured.url_under(contract.account.url, number),
        context=f"{contract.number} · {contract.parties['employer']}",
        seller=contract.owner,
        basis=contract.basis,
        currency=contract.currency,
        reasons=state["reasons"],
        sums=span.asked,
        accepted=min(state["accepted"], span.asked[DEATH]),
        free_limit=to_minor(limit) if limit else 0,
        starts_on=date.fromisoformat(state["referred_on"]),
        ends_on=contract.end,
        yearly_income=state.get("income"),
    )
