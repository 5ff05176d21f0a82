"""Once a renewal is accepted, a change in the old year reaches the new one too."""

from datetime import date
from typing import NamedTuple

from django.utils import timezone

from core.messages import Message, short_list
from groups.contracts.changes import terms_carried_over
from groups.contracts.changes.terms_carried_over import Renewal
from groups.contracts.cover import joiners_and_rises, late_lists, matching, timeline
from groups.contracts.cover.joiners_and_rises import Application
from groups.contracts.cover.member_changes import MemberChange, NewEvent
from groups.contracts.cover.proposals import MemberRow, Proposal
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import (
    DECISION,
    DETAILS,
    as_state,
    difference,
    is_listed,
    label_of,
    only,
)
from groups.contracts.cover.timeline import ONE_DAY, MemberEvent
from groups.models import Change, Contract, Event, Review
from groups.models.member_state import MemberState


class _Counterpart(NamedTuple):
    """A step of the old year, with the same person's place in the new contract."""

    step: MemberChange
    member: int | None
    """None for someone who is not in the new contract."""
    before: MemberState
    """Their state as the old year ends, without the change."""
    after: MemberState
    """And with it."""


def renewal_of(contract: Contract) -> Renewal | None:
    """Return how the contract was renewed, if it was."""
    reviews = Review.objects.filter(year__contract=contract.pk or 0)
    review = reviews.filter(renewed_as__contract__isnull=False).first()
    if review is None or review.renewed_as is None or review.renewed_as.contract is None:
        return None
    new = review.renewed_as.contract
    option_id = new.quote.accepted_option_id if new.quote else None
    return Renewal(review, contract, new, terms_carried_over.carries_over(review, option_id))


def list_date(review: Review) -> date:
    """Return the day from which a change in the old year overrides next year's list.

    That is the day on which the list came. One that was made from the members in force knows no
    more than the contract does, so any change of the year overrides it.
    """
    assert review.quote
    census = review.quote.census
    if not census.file:
        return review.year.start
    return review.listed_on or timezone.localdate(census.created_at)


def carry(proposal: Proposal) -> None:
    """Give a priced proposal its `next_year`: the same change, from the new contract's start."""
    if not proposal.steps:
        return
    renewal = renewal_of(proposal.contract)
    proposal.assumptions.is_not_renewed = renewal is None
    if renewal is None or renewal.new.cancelled_from:
        return
    if proposal.original_kind == Change.Kind.CANCELLATION:
        proposal.warnings.append(
            Message("Next year's contract, %(number)s, stays as it is.", number=renewal.new.number)
        )
        return
    roster = Roster(renewal.new)
    counterparts = _counterparts(proposal, renewal, roster)
    if proposal.original_kind == Change.Kind.DECISION:
        following = _carry_decision(proposal, renewal, roster, counterparts)
    else:
        following = _MemberCarrier(proposal, renewal, roster).carry(counterparts)
    if following.steps:
        proposal.next_year = following.price()
        carry(following)


def _counterparts(proposal: Proposal, renewal: Renewal, new_roster: Roster) -> list[_Counterpart]:
    """Find each step's person in the new contract: as the same person, or else by their details."""
    steps = proposal.steps
    old_roster = proposal.roster
    start = renewal.new.start
    member_of = {person: member for member, person in new_roster.person.items()}
    members = [member_of.get(old_roster.person.get(step.member or 0, 0)) for step in steps]
    unknown = [position for position, member in enumerate(members) if member is None]
    if unknown:
        rows = [
            terms_carried_over.a_year_on(steps[position].who, renewal.old) | {"row": position}
            for position in unknown
        ]
        matches = matching.Matcher(new_roster.known_as(start)).match(rows)
        for position, member in zip(unknown, matches.members, strict=True):
            members[position] = member
    return [
        _Counterpart(
            step,
            member,
            before=old_roster.state_on(step.member, start),
            after=timeline.state_on(step.timeline(), start),
        )
        for step, member in zip(steps, members, strict=True)
    ]


def _carry_decision(
    proposal: Proposal, renewal: Renewal, roster: Roster, counterparts: list[_Counterpart]
) -> Proposal:
    """Return the terms that next year would have begun with, had the decision come in time."""
    start = renewal.new.start
    following = Proposal(roster, Change.Kind.DECISION, start)
    for step, member, _, last_year in counterparts:
        state = roster.state_on(member, start)
        if not (member and is_listed(state) and is_listed(last_year)) or _has_own_decision(member):
            continue
        [as_newcomer] = joiners_and_rises.admit(renewal.new, [Application({}, state, start)])
        number = proposal.roster.number[step.member or 0]
        set_at_review = as_state(renewal.review.loadings.get(str(number)) or {})
        terms = renewal.terms(last_year | set_at_review, state, as_newcomer)
        if patch := difference(only(state, [*terms, *DECISION]), terms):
            for day in timeline.days_of_decision(roster.events[member], start):
                following.add(member, NewEvent(Event.Kind.DECIDE, day, patch))
    return following


def _has_own_decision(member: int) -> bool:
    """Whether an underwriter has decided on the member in the new year itself."""
    decisions = Event.objects.filter(
        insured=member, change__decision__isnull=False, change__reversal=None
    )
    return decisions.exists()


class _MemberCarrier:
    """Carries joiners, leavers and changed details into the new year, up to its first full list."""

    def __init__(self, proposal: Proposal, renewal: Renewal, roster: Roster) -> None:
        self.proposal = proposal
        self.renewal = renewal
        self.roster = roster
        self.start = renewal.new.start
        self.first_list = roster.full_lists[0].day if roster.full_lists else None
        self.following = Proposal(
            roster,
            Change.Kind.MEMBERS,
            self.start,
            proposal.general_rise,
            next_list=self.first_list,
        )

    def carry(self, counterparts: list[_Counterpart]) -> Proposal:
        """Return next year's proposal, and add to this year's a warning of who is not carried."""
        news = [counterpart for counterpart in counterparts if self._is_news(counterpart)]
        staying = []
        for counterpart in self._not_overruled(news):
            if counterpart.member and not is_listed(counterpart.after):
                self.following.leave(counterpart.member, self.start)
            else:
                staying.append(counterpart)
        self._put(staying)
        for step, member, before, after in counterparts:
            if member and self._is_member(member) and is_listed(before) and is_listed(after):
                self._carry_leaving_date(step, member)
        late_lists.stop_at(self.following, self.roster.full_lists)
        return self.following

    def _is_news(self, counterpart: _Counterpart) -> bool:
        """Whether the step would change next year: who is in it, or a member's details."""
        _, member, before, after = counterpart
        if is_listed(before) != is_listed(after):
            return is_listed(after) != self._is_member(member)
        has_new_details = bool(only(difference(before, after), DETAILS))
        return has_new_details and is_listed(after) and self._is_member(member)

    def _not_overruled(self, counterparts: list[_Counterpart]) -> list[_Counterpart]:
        """Return those for whom next year has no list that knows better, and warn of the rest."""
        listed_on = list_date(self.renewal.review)
        carried = []
        overruled = []
        for counterpart in counterparts:
            last_day = max(event.day for event in counterpart.step.events)
            if self.first_list == self.start or last_day < listed_on:
                overruled.append(label_of(counterpart.step.who))
            else:
                carried.append(counterpart)
        if overruled:
            self.proposal.warnings.append(
                Message(
                    "Next year's contract, %(number)s, has a later list, and stays as it is for:"
                    " %(people)s.",
                    number=self.renewal.new.number,
                    people=short_list(overruled),
                )
            )
        return carried

    def _put(self, counterparts: list[_Counterpart]) -> None:
        """Add next year's joiners and changed details. A joiner brings last year's terms along."""

        def with_last_years_terms(state: MemberState, terms: MemberState) -> MemberState:
            counterpart = counterparts[state["row"]]
            if self._is_member(counterpart.member) or not counterpart.after:
                return terms
            return self.renewal.terms(counterpart.after, state, terms)

        rows = [self._row(counterpart, row) for row, counterpart in enumerate(counterparts)]
        self.following.put(rows, amend=with_last_years_terms)

    def _row(self, counterpart: _Counterpart, row: int) -> MemberRow:
        """Return a member's changed details, or all of a joiner's, as a row of the new year."""
        step, member, before, after = counterpart
        if self._is_member(member):
            details = only(difference(before, after), DETAILS)
            leaves_on = None
        else:
            details = only(after, DETAILS)
            leaves_on = self._leaving_day(step.timeline())
        return MemberRow(
            member,
            terms_carried_over.a_year_on(details, self.renewal.old) | {"row": row},
            self.start,
            leaves_on=leaves_on,
            person=self.proposal.roster.person.get(step.member or 0),
            follows=step,
        )

    def _carry_leaving_date(self, step: MemberChange, member: int) -> None:
        """Record, move or withdraw a leaving that the old year's list dates in the new year."""
        old_day = self._leaving_day(self.proposal.roster.events[step.member or 0])
        new_day = self._leaving_day(step.timeline())
        if new_day == old_day:
            return
        planned = timeline.next_leaving(self.roster.events[member], self.start)
        if new_day and (planned is None or new_day < planned):
            self.following.leave(member, new_day, has_own_date=True)
        elif planned and planned == old_day:
            self.following.put_off_leaving(member, planned, new_day)

    def _leaving_day(self, events: list[MemberEvent]) -> date | None:
        """Return the day on which the person leaves in the new year, before its first list."""
        day = timeline.next_leaving(events, self.start)
        latest = self.first_list - ONE_DAY if self.first_list else self.renewal.new.end + ONE_DAY
        return day if day and day <= latest else None

    def _is_member(self, member: int | None) -> bool:
        """Whether the person is a member on the new year's first day."""
        return is_listed(self.roster.state_on(member, self.start))
