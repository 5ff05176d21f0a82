"""Proposes joiners, leavers, edits and referrals that are typed in. `applying` stores them."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from core.messages import Conflict, Refusal
from core.people.identity import names_are_unrelated
from groups.contracts.changes import typed_details
from groups.contracts.changes.final_checks import check_claims, finish
from groups.contracts.cover import matching, timeline
from groups.contracts.cover.member_changes import NewEvent
from groups.contracts.cover.proposals import MemberRow, Proposal
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import identity_of, is_complete, is_listed
from groups.models import Change, Contract, Event, Insured
from groups.models.member_state import MemberState
from ledger.claims import deaths

Kind = Change.Kind

_IDENTIFYING = {"name", "staff_number", "tax_number", "birth_date"}


def matcher_for(roster: Roster, known: Mapping[int, MemberState]) -> matching.Matcher:
    """Return a matcher for these members. To it, someone whose death is claimed has left."""
    claimed = deaths.standing_claims().filter(account=roster.contract.account_id)
    dead = {*roster.died_on, *claimed.values_list("subject_id", flat=True)}
    members = dict(known)
    for member in dead.intersection(known):
        members[member] = known[member] | {"active": False}
    aliases = {
        member: [state for _, state in timeline.states(events) if is_complete(state)]
        for member, events in roster.events.items()
        if len(events) > 1 and member in known and _has_other_identities(events)
    }
    return matching.Matcher(members, aliases)


def one_by_one(
    contract: Contract,
    *,
    effective: date,
    joiners: Sequence[Mapping[str, Any]] = (),
    leavers: Sequence[int] = (),
    changes: Mapping[int, Mapping[str, Any]] | None = None,
) -> Proposal:
    """Propose joiners, leavers and changes of details that were typed in, all from one day.

    Members are named by their certificate's number. Amounts are `Decimal`.
    """
    changes = changes or {}
    numbers = [*leavers, *changes]
    if len(set(numbers)) < len(numbers):
        raise Refusal("A member is named twice.")
    member_of = dict(contract.insured.filter(number__in=numbers).values_list("number", "pk"))
    typed = [*joiners, *changes.values()]
    roster = Roster(contract, {*member_of.values(), *typed_details.members_like(contract, typed)})
    proposal = Proposal(roster, Kind.MEMBERS, effective)
    known = roster.known_as(effective)
    # A death has already ended the cover of those who died before this day.
    leavers = [
        number for number in leavers if not roster.died_before(member_of.get(number), effective)
    ]
    for number in (*leavers, *changes):
        _check_is_member(number, known.get(member_of.get(number, 0)), effective)
    leaving = {member_of[number] for number in leavers}

    rows = [
        _edited_row(proposal, known, member_of[number], values, leaving)
        for number, values in changes.items()
    ]
    rows += _joiners_rows(proposal, known, joiners, leaving)
    proposal.put(rows)
    _check_entry_ages(proposal)
    for number in leavers:
        proposal.leave(member_of[number], effective)
    proposal.warnings += typed_details.warnings(contract, typed)
    return check_claims(finish(proposal))


def referral(insured: Insured, reason: str, *, effective: date) -> Proposal:
    """Propose that a member is underwritten again. Cover stays as it is until the decision."""
    proposal = Proposal(Roster(insured.contract, [insured.pk]), Kind.MEMBERS, effective)
    state = proposal.roster.state_on(insured.pk, effective)
    is_dead = proposal.roster.died_before(insured.pk, effective)
    if not is_listed(state) or not state["base"] or state.get("held") or is_dead:
        raise _not_a_member(insured.number, effective)
    if state.get("reasons"):
        raise Conflict("This member already waits for a decision.")
    patch: MemberState = {"reasons": [reason], "referred_on": effective.isoformat()}
    proposal.add(insured.pk, NewEvent(Event.Kind.REFER, effective, patch))
    return proposal.price()


def _has_other_identities(events: Sequence[timeline.MemberEvent]) -> bool:
    """Whether more than one event sets a name, a number or a birth date."""
    return sum(not _IDENTIFYING.isdisjoint(event.patch) for event in events) > 1


def _check_is_member(number: int, state: MemberState | None, day: date) -> None:
    if state is None:
        raise _not_a_member(number, day)
    if not is_listed(state):
        raise Conflict(
            "%(cause)s To cover them from an earlier day, or again after leaving, use"
            " “Add a member”; a wrong change can also be reversed.",
            cause=_not_a_member(number, day).message,
        )


def _check_entry_ages(proposal: Proposal) -> None:
    if proposal.uninsurable:
        raise Refusal(
            "Age %(age)s is outside the entry ages of “%(cover)s”.",
            field="birth_date",
            age=proposal.uninsurable[0]["years"],
            cover=proposal.contract.basis.rules.covers["death"].name,
        )


def _edited_row(
    proposal: Proposal,
    known: Mapping[int, MemberState],
    member: int,
    values: Mapping[str, Any],
    leaving: set[int],
) -> MemberRow:
    """Return a member's typed edits as a row, or refuse them."""
    edits = typed_details.to_state(proposal.contract, values, known[member])
    if not _IDENTIFYING.isdisjoint(edits):
        _check_same_person(known[member], edits)
        others = {other: state for other, state in known.items() if other != member}
        _check_no_other_member(matcher_for(proposal.roster, others), known[member], edits, leaving)
    return MemberRow(member, edits, proposal.effective)


def _check_same_person(state: MemberState, edits: MemberState) -> None:
    """Refuse new details that are wholly another person's."""
    old = identity_of(state)
    new = identity_of(state | edits)
    is_born_apart = old.birth_date and new.birth_date and old.birth_date != new.birth_date
    if is_born_apart and names_are_unrelated(old.name, new.name):
        raise Refusal(
            "Another name with another birth date is another person."
            " Record this member's leaving, and add the new one.",
            field="name",
        )


def _check_no_other_member(
    others: matching.Matcher, state: MemberState, edits: MemberState, leaving: set[int]
) -> None:
    """Refuse new details that are another member's. A mere resemblance is no fault."""
    matches = others.match([state | edits | {"row": 1}], answers={1: False})
    if "staff_number" not in edits:
        matches.reused_numbers.clear()
    _refuse_first_fault(others, matches, leaving)
    if member := matches.members[0]:
        raise _already_in(others.members[member])


def _joiners_rows(
    proposal: Proposal,
    known: Mapping[int, MemberState],
    joiners: Sequence[Mapping[str, Any]],
    leaving: set[int],
) -> list[MemberRow]:
    """Return typed joiners as rows, each with the former member who they are, or refuse them.

    A joiner who only resembles a member is taken for someone else.
    """
    rows = [
        typed_details.to_state(proposal.contract, values, {}) | {"row": number}
        for number, values in enumerate(joiners, 1)
    ]
    matcher = matcher_for(proposal.roster, known)
    matches = matcher.match(rows, answers={row["row"]: False for row in rows})
    _refuse_first_fault(matcher, matches, leaving)
    for position, member in matches.doubts.items():
        if member in leaving:
            raise Conflict(
                "%(name)s would both leave and join. If it is one person, edit their details.",
                name=rows[position].get("name") or "—",
            )
    for member in filter(None, matches.members):
        if is_listed(known[member]):
            raise _already_in(known[member])
    return [
        MemberRow(former_member, row, proposal.effective)
        for former_member, row in zip(matches.members, rows, strict=True)
    ]


def _refuse_first_fault(
    matcher: matching.Matcher, matches: matching.Matches, leaving: set[int]
) -> None:
    """Refuse a row that has a fault, or the staff number of a member who is not `leaving`."""
    faults = list(matches.faults.values())
    for holder in matches.reused_numbers.values():
        if holder not in leaving:
            faults.append(matching.number_in_use(matcher.members[holder]))
    if faults:
        cause, remedy = faults[0]
        raise Refusal("%(first)s %(then)s", first=cause, then=remedy)


def _not_a_member(number: int, day: date) -> Conflict:
    return Conflict("Certificate %(number)s is not a member's on %(day)s.", number=number, day=day)


def _already_in(member: MemberState) -> Conflict:
    return Conflict("%(name)s is already in the contract.", name=member.get("name") or "—")
