"""Applies a proposal: members, cover, ledger, invoice and cases, all in one transaction."""

import json
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, Max

from core.activity import audit
from core.db import bulk, revisions
from core.memory import pause_garbage_collection
from core.messages import Message
from core.models import User
from core.money import exact, from_minor
from core.people import registry
from core.text import fold
from groups.contracts.changes import next_year, referrals
from groups.contracts.changes.referrals import SOURCE
from groups.contracts.cover.member_changes import MemberChange
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.state import identity_of
from groups.contracts.cover.timeline import Charges
from groups.models import Change, Contract, Event, Insured, Period
from ledger import entries
from ledger.billing import invoicing
from ledger.claims import deaths
from ledger.models import Claim, Invoice
from pricing.engine.basis import DEATH
from underwriting.models import Case

Kind = Event.Kind

_as_json = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode
_PERSONAL = ["name", "staff_number", "tax_number", "birth_date", "search", "died_on"]
_EVENT = [
    *("change_id", "insured_id", "kind", "patch", "amount"),
    *("effective_on", "has_own_date", "restores_id"),
]
_PERIOD = [
    *("contract_id", "insured_id", "start", "end", "standing", "is_referred"),
    *("death_sum", "term_premium", "covers", "terms"),
]


class ProposalWriter:
    """Everything that can be made ready is, before the transaction: SQLite has one writer."""

    @pause_garbage_collection()
    def __init__(self, proposal: Proposal) -> None:
        self.proposal, steps = proposal, proposal.steps
        self.events = [list(_events(proposal, step)) for step in steps]
        self.periods = [list(_periods(proposal.contract, step)) for step in steps]
        self.totals: Charges = defaultdict(int)
        for step in steps:
            for key, amount in step.charges.items():
                self.totals[key] += amount
        self.next_year = ProposalWriter(proposal.next_year) if proposal.next_year else None
        self.stored: Change | None = None

    @pause_garbage_collection()
    @transaction.atomic
    def apply(self, *, today: date, by: User | None, **about: Any) -> Change | None:
        """Store the change, and return it if it did anything. `about` holds more of its fields.

        A full list that changes nobody is stored all the same, for a late list to stop at.
        """
        proposal, contract = self.proposal, self.proposal.contract
        is_empty = not proposal.steps and proposal.kind in (Change.Kind.LIST, Change.Kind.MEMBERS)
        if is_empty and not _is_first_list_of_its_day(proposal):
            return None
        self._lock()
        self.stored = self._store(today, by, about)
        self._follow_deaths(today)
        contract.refresh_from_db()
        return None if is_empty else self.stored

    def _lock(self) -> None:
        """Take the locks in the order that all other work does: contracts, then accounts."""
        years = [posting.proposal for posting in self._years()]
        for proposal in years:
            revisions.check_revision(proposal.contract, proposal.revision)
        renewal = next_year.renewal_of(years[-1].contract) if years[-1].steps else None
        if renewal:
            revisions.lock(renewal.new)
            if years[-1].was_renewed is False:
                raise revisions.stale_revision_error()
        for proposal in years:
            revisions.lock(proposal.contract.account)

    def _years(self) -> list["ProposalWriter"]:
        return [self, *(self.next_year._years() if self.next_year else ())]

    def _store(self, today: date, by: User | None, about: dict[str, Any]) -> Change:
        proposal, contract = self.proposal, self.proposal.contract
        for claim in proposal.check_claims():
            Claim.objects.filter(pk=claim.pk).update(
                sum_insured=claim.sum_insured, revision=F("revision") + 1
            )
        change = _change(proposal, by, about)
        _save_known_members(proposal)
        _save_newcomers(proposal)
        change.invoice = _bill(proposal, self.totals, change, today, by)
        change.save()
        self._save_cover(change)
        referrals.update(proposal, today)
        _update_contract(contract, change)
        if self.next_year:
            self.next_year._store(today, by, {"carried_from": change})
        if proposal.steps and (renewal := next_year.renewal_of(contract)):
            persons = {proposal.roster.person[step.member or 0] for step in proposal.steps}
            referrals.follow_into(renewal.new, persons, today)
        return change

    def _save_cover(self, change: Change) -> None:
        steps = self.proposal.steps
        events = zip(steps, self.events, strict=True)
        rows = ((change.pk, step.member, *row) for step, own in events for row in own)
        bulk.insert(Event, _EVENT, rows)
        for members in bulk.chunks(step.member for step in steps if step.before):
            Period.objects.filter(insured__in=members).delete()
        periods = zip(steps, self.periods, strict=True)
        bulk.insert(
            Period,
            _PERIOD,
            ((change.contract_id, step.member, *row) for step, own in periods for row in own),
        )

    def _follow_deaths(self, today: date) -> None:
        """Tell claims staff of anyone who is held, and end cover that a known death must end."""
        for posting in self._years():
            proposal = posting.proposal
            if proposal.kind == Change.Kind.INSURER:
                continue
            for person_id in sorted(proposal.moved_people):
                deaths.lock(person_id)
                deaths.align_cover(person_id, today=today, by=None)
            steps = {proposal.roster.person[step.member or 0]: step for step in proposal.steps}
            for person_id, death in deaths.of_people(steps).items():
                step = steps[person_id]
                if step.kind == Kind.JOIN and person_id not in proposal.known_dead:
                    raise revisions.stale_revision_error()
                if step.kind == Kind.HOLD:
                    deaths.notify_of_hold(death)
                deaths.align_cover(
                    person_id, today=today, by=None, account=proposal.contract.account
                )


def apply(proposal: Proposal, *, today: date, by: User | None, **about: Any) -> Change | None:
    return ProposalWriter(proposal).apply(today=today, by=by, **about)


def _is_first_list_of_its_day(proposal: Proposal) -> bool:
    days = {proposal.contract.start, *(each.day for each in proposal.roster.full_lists)}
    return proposal.kind == Change.Kind.LIST and proposal.effective not in days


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
        listed_details=proposal.listed_details,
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
    return invoicing.invoice(
        contract.account,
        amount,
        text,
        due_on=due_on,
        today=today,
        payer=contract.parties,
        cancels=cancels,
    )


def move_to_person(insured_id: int, account_id: int, person_id: int) -> None:
    """Make a member, with their claims and cases, another person's."""
    Insured.objects.filter(pk=insured_id).update(person=person_id)
    Claim.objects.filter(account=account_id, subject_id=insured_id).update(person=person_id)
    Case.objects.filter(source=SOURCE, subject_id=insured_id).update(person=person_id)


def _save_known_members(proposal: Proposal) -> None:
    roster = proposal.roster
    known = [(step.member, step) for step in proposal.steps if step.member and step.who]
    for member, step in known:
        identity, was = identity_of(step.who), roster.identity[member]
        if identity != was and identity != was.without_placeholder():
            # Undoing an edit that tied them to someone else must find their own person again.
            [own] = registry.recognise([identity]) if step.kind == Kind.UNDO else [None]
            person = registry.correct(own or roster.person[member], identity)
            if person != roster.person[member]:
                proposal.moved_people.update((person, roster.person[member]))
                move_to_person(member, proposal.contract.account_id, person)
                roster.person[member] = person
    rows = ((*_personal(step), step.total, member) for member, step in known)
    bulk.update(Insured, [*_PERSONAL, "premium"], rows)
    never_joined = [step for step in proposal.steps if step.member and not step.who]
    bulk.update(Insured, ["died_on"], ((_died_on(step), step.member) for step in never_joined))


def _save_newcomers(proposal: Proposal) -> None:
    """Give each newcomer a person, a certificate and so a `member`."""
    contract, roster = proposal.contract, proposal.roster
    new = [step for step in proposal.steps if step.member is None]
    if not new:
        return
    for step in new:
        if step.follows and not step.person:
            step.person = step.follows.person
    unknown = [step for step in new if not step.person]
    taken = {*roster.person.values(), *(step.person for step in new if step.person)}
    persons = registry.register([identity_of(step.who) for step in unknown], taken=taken)
    for step, person in zip(unknown, persons, strict=True):
        step.person = person
    last = contract.insured.aggregate(last=Max("number"))["last"] or 0
    bulk.insert(
        Insured,
        [*_PERSONAL, "premium", "person_id", "contract_id", "number"],
        (
            (*_personal(step), step.amount, step.person, contract.pk, number)
            for number, step in enumerate(new, last + 1)
        ),
    )
    made = contract.insured.filter(number__gt=last).values_list("pk", "person_id", "number")
    for step, (member, person, number) in zip(new, made, strict=True):
        step.member, roster.person[member], roster.number[member] = member, person, number


def _personal(step: MemberChange) -> tuple[Any, ...]:
    texts = [str(step.who.get(key) or "") for key in Insured.searched]
    return (*texts, step.who.get("birth_date"), fold(" ".join(texts)), _died_on(step))


def _died_on(step: MemberChange) -> str | None:
    return step.died_on.isoformat() if step.died_on else None


def _events(proposal: Proposal, step: MemberChange) -> Iterator[tuple[Any, ...]]:
    """Yield the step's events as rows. The first carries the whole amount."""
    for n, event in enumerate(step.events):
        day = None if event.day == proposal.effective else event.day.isoformat()
        amount = 0 if n else step.amount
        patch = _as_json(event.patch)
        yield event.kind.value, patch, amount, day, event.has_own_date, event.restores


def _periods(contract: Contract, step: MemberChange) -> Iterator[tuple[Any, ...]]:
    limited = contract.basis.rules.underwriting.life_limits
    for span in step.after:
        is_referred, covers = bool(span.state.get("reasons")), span.covers
        sums = (
            span.asked if is_referred else {code: held.sum_insured for code, held in covers.items()}
        )
        terms = {
            key: span.state.get(key) for key in ("loadings", "exclusion") if span.state.get(key)
        }
        terms["at_risk"] = {code: sums[code] for code in limited if code in sums}
        yield (
            *(span.start.isoformat(), span.end.isoformat()),
            *(span.standing, is_referred, covers[DEATH].sum_insured if DEATH in covers else 0),
            *(sum(held.premium for held in covers.values()), _as_json(covers), _as_json(terms)),
        )
