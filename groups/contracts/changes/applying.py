"""Applies a proposal: members, cover, ledger, invoice and cases, all in one transaction."""

from collections import defaultdict
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import F

from core.activity import audit
from core.db import revisions
from core.garbage_collection import pause_garbage_collection
from core.messages import Message
from core.models import User
from core.money import exact, from_minor
from groups.contracts.changes import after_renewal, member_records, open_cases
from groups.contracts.cover import affected_claims
from groups.contracts.cover.pro_rata import Charges
from groups.contracts.cover.proposals import Proposal
from groups.models import Change, Contract, Event
from ledger import entries
from ledger.billing import invoicing
from ledger.claims import deaths
from ledger.models import Claim, Invoice

Kind = Event.Kind


def apply(proposal: Proposal, *, today: date, by: User | None, **fields: Any) -> Change | None:
    """Store a priced proposal; see `ProposalWriter.apply`."""
    return ProposalWriter(proposal).apply(today=today, by=by, **fields)


class ProposalWriter:
    """Stores one proposal, with its part in each later year.

    All that can be made ready is, before the transaction begins: SQLite has one writer.
    """

    @pause_garbage_collection()
    def __init__(self, proposal: Proposal) -> None:
        self.proposal = proposal
        self.stored: Change | None = None
        """The change once it is stored, even if it changed nobody."""
        self._cover_rows = member_records.CoverRows(proposal)
        self._charges: Charges = defaultdict(int)
        for step in proposal.steps:
            for key, amount in step.charges.items():
                self._charges[key] += amount
        self._next_year = ProposalWriter(proposal.next_year) if proposal.next_year else None
        self._renewed_as = proposal.next_year.contract if proposal.next_year else None
        self._moved_people: set[int] = set()

    @pause_garbage_collection()
    @transaction.atomic
    def apply(self, *, today: date, by: User | None, **fields: Any) -> Change | None:
        """Store the change, and return it if it did anything. `fields` are more of the `Change`'s.

        A full list that changes nobody is stored all the same, for a late list to stop at.
        """
        proposal = self.proposal
        if proposal.is_empty and not _is_first_list_of_its_day(proposal):
            return None
        self._lock()
        self.stored = self._store(today, by, fields)
        for writer in self._years():
            writer._follow_deaths(today)
        proposal.contract.refresh_from_db()
        return None if proposal.is_empty else self.stored

    def _years(self) -> list["ProposalWriter"]:
        """Return this writer, and that of each later year which the change reaches."""
        later = self._next_year._years() if self._next_year else []
        return [self, *later]

    def _lock(self) -> None:
        """Take the locks in the order that all other work does: contracts, then accounts."""
        years = self._years()
        for writer in years:
            revisions.check_revision(writer.proposal.contract, writer.proposal.revision)
        years[-1]._lock_renewal()
        for writer in years:
            revisions.lock(writer.proposal.contract.account)

    def _lock_renewal(self) -> None:
        """Lock next year's contract, which the change does not reach, though its cases may move.

        It is looked for again here, since accepting a renewal does not move this year's revision.
        """
        renewal = after_renewal.renewal_of(self.proposal.contract) if self.proposal.steps else None
        if renewal is None:
            return
        revisions.lock(renewal.new)
        if self.proposal.assumptions.is_not_renewed:
            raise revisions.stale_revision_error()
        self._renewed_as = renewal.new

    def _store(self, today: date, by: User | None, fields: dict[str, Any]) -> Change:
        proposal = self.proposal
        for claim in affected_claims.check_cover_remains(proposal):
            Claim.objects.filter(pk=claim.pk).update(
                sum_insured=claim.sum_insured, revision=F("revision") + 1
            )
        change = _new_change(proposal, by, fields)
        self._moved_people = member_records.save_known_members(proposal)
        member_records.save_newcomers(proposal)
        self._post_premiums(change, today)
        if change.kind != Change.Kind.START:  # `binding` invoices that by instalments.
            change.invoice = _invoice(change, today)
        change.save()
        self._cover_rows.save(change)
        open_cases.update(proposal, today, is_carried=change.carried_from_id is not None)
        _update_contract(proposal.contract, change)
        if self._next_year:
            self._next_year._store(today, by, {"carried_from": change})
        if self._renewed_as and proposal.steps:
            person_ids = {proposal.roster.person[step.member or 0] for step in proposal.steps}
            open_cases.update_next_year(self._renewed_as, person_ids, today)
        return change

    def _post_premiums(self, change: Change, today: date) -> None:
        contract = self.proposal.contract
        entries.post_premiums(
            contract.account,
            self._charges,
            change.text,
            until=contract.end,
            commission=exact(contract.figures.factors.commission),
            today=today,
            by=change.made_by,
        )

    def _follow_deaths(self, today: date) -> None:
        """Tell claims staff of anyone who is held, and end cover that a known death must end."""
        proposal = self.proposal
        if proposal.kind == Change.Kind.INSURER:  # It is itself what a death has brought.
            return
        for person_id in sorted(self._moved_people):
            deaths.lock(person_id)
            deaths.align_cover(person_id, today=today, by=None)
        step_of = {proposal.roster.person[step.member or 0]: step for step in proposal.steps}
        for person_id, death in deaths.of_people(step_of).items():
            kind = step_of[person_id].kind
            if kind == Kind.JOIN and person_id not in proposal.assumptions.dead_people:
                # The death was claimed after this was worked out, so the joiner should be held.
                raise revisions.stale_revision_error()
            if kind == Kind.HOLD:
                deaths.notify_of_hold(death)
            deaths.align_cover(person_id, today=today, by=None, account=proposal.contract.account)


def _is_first_list_of_its_day(proposal: Proposal) -> bool:
    days = {proposal.contract.start, *(full_list.day for full_list in proposal.roster.full_lists)}
    return proposal.kind == Change.Kind.LIST and proposal.effective not in days


def _new_change(proposal: Proposal, by: User | None, fields: dict[str, Any]) -> Change:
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
        **fields,
    )


def _invoice(change: Change, today: date) -> Invoice | None:
    """Issue the change's invoice, or for a refund its credit note, which is due at once."""
    contract = change.contract
    due_on = max(today, change.effective_on)
    if change.amount > 0:
        due_on += timedelta(days=contract.basis.rules.acceptance.invoice_days)
    text = Message(
        "%(change)s. Joiners: %(joiners)s; leavers: %(leavers)s; changed cover: %(changed)s",
        change=change.text,
        joiners=change.joiners,
        leavers=change.leavers,
        changed=change.changed,
    )
    return invoicing.invoice(
        contract.account,
        change.amount,
        text,
        due_on=due_on,
        today=today,
        payer=contract.parties,
        cancels=change.reverses.invoice if change.reverses else None,
    )


def _update_contract(contract: Contract, change: Change) -> None:
    """Store the contract's new premium and any cancellation, with the audit event."""
    before = {"premium": from_minor(contract.premium)}
    contract.premium += change.amount
    if change.kind == Change.Kind.CANCELLATION:
        contract.cancelled_from = change.effective_on
    elif change.reverses and change.reverses.kind == Change.Kind.CANCELLATION:
        contract.cancelled_from = None
    contract.save()
    differences = audit.differences(before, {"premium": from_minor(contract.premium)})
    audit.record(change.made_by, f"contract.{change.kind}", contract, change.text, differences)
