"""Proposals for single changes, cancelling and reversing. `posting.apply` then makes one real."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from core.memory import pause_garbage_collection
from core.messages import Conflict, Refusal
from core.people.identity import names_are_unrelated
from groups.contracts.changes import next_year, typed_details, warnings
from groups.contracts.cover import late_lists, matching, timeline
from groups.contracts.cover.member_changes import NewEvent
from groups.contracts.cover.proposals import MemberRow, Proposal
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import MemberState, identity_of, is_complete, is_listed
from groups.models import Change, Contract, Event, Insured
from ledger.claims import deaths

Kind = Change.Kind

_IDENTIFYING = {"name", "staff_number", "tax_number", "birth_date"}


def finish(proposal: Proposal) -> Proposal:
    """Price a proposal whose events are all added, with its warnings and next year's part."""
    proposal.price()
    proposal.warnings += warnings.of_change(proposal)
    next_year.carry(proposal)
    return proposal


def check_claims(proposal: Proposal) -> Proposal:
    """Refuse a change that takes cover from under a claim, this year or next."""
    proposal.check_claims()
    if proposal.next_year:
        check_claims(proposal.next_year)
    return proposal


def matcher_for(roster: Roster, known: Mapping[int, MemberState]) -> matching.Matcher:
    """Return a matcher for these members. To it, someone whose death is claimed has left."""
    claimed = deaths.standing_claims().filter(account=roster.contract.account_id)
    dead = {*roster.died_on, *claimed.values_list("subject_id", flat=True)}
    members = {m: state | {"active": False} if m in dead else state for m, state in known.items()}
    aliases = {
        member: [state for _, state in timeline.states(events) if is_complete(state)]
        for member, events in roster.events.items()
        if len(events) > 1 and sum(not _IDENTIFYING.isdisjoint(e.patch) for e in events) > 1
    }
    return matching.Matcher(members, {m: aliases[m] for m in aliases.keys() & known.keys()})


def one_by_one(
    contract: Contract,
    *,
    effective: date,
    joiners: Sequence[Mapping[str, Any]] = (),
    leavers: Sequence[int] = (),
    changes: Mapping[int, Mapping[str, Any]] | None = None,
) -> Proposal:
    """Members are named by their certificate's number. Amounts are `Decimal`."""
    changes = changes or {}
    numbers = [*leavers, *changes]
    if len(set(numbers)) < len(numbers):
        raise Refusal("A member is named twice.")
    ids = dict(contract.insured.filter(number__in=numbers).values_list("number", "pk"))
    typed = [*joiners, *changes.values()]
    roster = Roster(contract, {*ids.values(), *typed_details.members_like(contract, typed)})
    proposal = Proposal(roster, Kind.MEMBERS, effective)
    known = roster.known_as(effective)
    # A death has already ended the cover of those who died before this day.
    leavers = [n for n in leavers if roster.died_on.get(ids.get(n, 0), date.max) >= effective]
    for number in (*leavers, *changes):
        if number not in ids:
            raise _not_a_member(number, effective)
        if not is_listed(known[ids[number]]):
            raise Conflict(
                "%(cause)s To cover them from an earlier day, or again after leaving, use"
                " “Add a member”; a wrong change can also be reversed.",
                cause=_not_a_member(number, effective).message,
            )
    leaving = {ids[number] for number in leavers}

    rows = []
    for number, values in changes.items():
        member = ids[number]
        details = typed_details.checked(contract, values, known[member])
        others = matcher_for(roster, {m: state for m, state in known.items() if m != member})
        _check_edit(others, known[member], details, leaving)
        rows.append(MemberRow(member, details, effective))
    new = [
        typed_details.checked(contract, values, {}) | {"row": n}
        for n, values in enumerate(joiners, 1)
    ]
    returning = _match_joiners(matcher_for(roster, known), known, new, leaving)
    rows += [
        MemberRow(member, state, effective) for member, state in zip(returning, new, strict=True)
    ]
    proposal.put(rows)
    if proposal.uninsurable:
        raise Refusal(
            "Age %(age)s is outside the entry ages of “%(cover)s”.",
            field="birth_date",
            age=proposal.uninsurable[0]["years"],
            cover=contract.basis.rules.covers["death"].name,
        )
    for number in leavers:
        proposal.leave(ids[number], effective)
    proposal.warnings += typed_details.warnings(contract, typed)
    return check_claims(finish(proposal))


@pause_garbage_collection()
def cancellation(contract: Contract, *, effective: date) -> Proposal:
    """Everyone leaves: those who were to join later too, and those who are held for review."""
    roster = Roster(contract)
    proposal = Proposal(roster, Kind.CANCELLATION, effective)
    for member in sorted(roster.number):
        proposal.add(member, NewEvent(Event.Kind.LEAVE, effective, {"cancelled": True}))
    return check_claims(finish(proposal))


@pause_garbage_collection()
def reversal(change: Change) -> Proposal:
    """As if the change had never been made. Later full lists still say what they said."""
    if Change.objects.filter(reverses=change).exists():
        raise Conflict("This change is already reversed.")
    events = Event.objects.filter(insured__contract=change.contract_id)
    own = events.filter(change=change) | events.filter(restores=change)
    affected = sorted(set(own.values_list("insured_id", flat=True)))
    roster = Roster(change.contract, affected)
    proposal = Proposal(roster, Kind.REVERSAL, change.effective_on, reverses=change)
    for member in affected:
        proposal.add(member, NewEvent(Event.Kind.UNDO, change.effective_on, {}))
    late_lists.join_up_stays(proposal)
    if change.kind == Kind.LIST:
        later = [each for each in roster.full_lists if each[:2] > (change.effective_on, change.pk)]
        late_lists.stop_at(proposal, later)
    elif change.kind == Kind.MEMBERS and change.carried_from_id:
        late_lists.stop_at(proposal, roster.full_lists)
    elif change.kind == Kind.MEMBERS:
        later = [each for each in roster.full_lists if each.change_id > change.pk]
        late_lists.stop_at(proposal, later)
    proposal.price()
    carried = Change.objects.filter(carried_from=change, reversal=None).first()
    if carried:
        proposal.next_year = reversal(carried)
    else:
        next_year.carry(proposal)
    return check_claims(proposal)


def reversal_by_sales(change: Change) -> Proposal:
    if not change.is_reversible:
        raise Conflict("This change cannot be reversed here.")
    return reversal(change)


def referral(insured: Insured, reason: str, *, effective: date) -> Proposal:
    """The underwriter asks to look again. Cover stays as it is until the decision."""
    proposal = Proposal(Roster(insured.contract, [insured.pk]), Kind.MEMBERS, effective)
    state = proposal.roster.state_on(insured.pk, effective)
    is_dead = proposal.roster.died_on.get(insured.pk, date.max) < effective
    if not is_listed(state) or not state["base"] or state.get("held") or is_dead:
        raise _not_a_member(insured.number, effective)
    if state.get("reasons"):
        raise Conflict("This member already waits for a decision.")
    patch: MemberState = {"reasons": [reason], "referred_on": effective.isoformat()}
    proposal.add(insured.pk, NewEvent(Event.Kind.REFER, effective, patch))
    return proposal.price()


def _not_a_member(number: int, day: date) -> Conflict:
    return Conflict("Certificate %(number)s is not a member's on %(day)s.", number=number, day=day)


def _check_edit(
    others: matching.Matcher, state: MemberState, edits: MemberState, leaving: set[int]
) -> None:
    """Refuse new details that are another member's, or wholly another person's."""
    if _IDENTIFYING.isdisjoint(edits):
        return
    old, new = identity_of(state), identity_of(state | edits)
    is_born_apart = old.birth_date and new.birth_date and old.birth_date != new.birth_date
    if is_born_apart and names_are_unrelated(old.name, new.name):
        raise Refusal(
            "Another name with another birth date is another person."
            " Record this member's leaving, and add the new one.",
            field="name",
        )
    matches = others.match([state | edits | {"row": 1}], {1: False})
    if "staff_number" not in edits:
        matches.reused_numbers.clear()
    _raise_faults(others, matches, leaving)
    if member := matches.members[0]:
        raise _already_in(others.members[member])


def _match_joiners(
    matcher: matching.Matcher,
    known: Mapping[int, MemberState],
    rows: list[MemberState],
    leaving: set[int],
) -> list[int | None]:
    """Return for each joiner the former member who they are, or None for a newcomer."""
    matches = matcher.match(rows, {row["row"]: False for row in rows})
    _raise_faults(matcher, matches, leaving)
    for i, member in matches.doubts.items():
        if member in leaving:
            raise Conflict(
                "%(name)s would both leave and join. If it is one person, edit their details.",
                name=rows[i].get("name") or "—",
            )
    for member in filter(None, matches.members):
        if is_listed(known[member]):
            raise _already_in(known[member])
    return matches.members


def _raise_faults(matcher: matching.Matcher, matches: matching.Matches, leaving: set[int]) -> None:
    holders = [holder for holder in matches.reused_numbers.values() if holder not in leaving]
    faults = [
        *matches.faults.values(),
        *(matching.number_in_use(matcher.members[m]) for m in holders),
    ]
    for cause, remedy in faults:
        raise Refusal("%(first)s %(then)s", first=cause, then=remedy)


def _already_in(member: MemberState) -> Conflict:
    return Conflict("%(name)s is already in the contract.", name=member.get("name") or "—")
