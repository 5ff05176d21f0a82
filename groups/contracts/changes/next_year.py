"""Once a renewal is accepted, a change in the old year reaches the new one too."""

from collections.abc import Iterator
from datetime import date

from django.utils import timezone

from core.messages import Message, short_list
from groups.contracts.changes import renewed_terms
from groups.contracts.changes.renewed_terms import Renewal
from groups.contracts.cover import admission, late_lists, matching, timeline
from groups.contracts.cover.member_changes import MemberChange, NewEvent
from groups.contracts.cover.proposals import MemberRow, Proposal
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import (
    DECISION,
    DETAILS,
    MemberState,
    as_state,
    difference,
    is_listed,
    label_of,
    only,
)
from groups.contracts.cover.timeline import ONE_DAY, MemberEvent
from groups.models import Change, Contract, Event, Review


def renewal_of(contract: Contract) -> Renewal | None:
    """Return how the contract was renewed, if it was."""
    reviews = Review.objects.filter(year__contract=contract.pk or 0)
    review = reviews.filter(renewed_as__contract__isnull=False).first()
    if review is None or review.renewed_as is None or review.renewed_as.contract is None:
        return None
    new = review.renewed_as.contract
    option_id = new.quote.accepted_option_id if new.quote else None
    return Renewal(review, contract, new, renewed_terms.carries_over(review, option_id))


def list_date(review: Review) -> date:
    """Return the day after which a change overrides next year's list.

    A list that was made from the members in force knows no more than the contract does.
    """
    assert review.quote
    census = review.quote.census
    if not census.file:
        return review.year.start
    return review.listed_on or timezone.localdate(census.created_at)


def carry(proposal: Proposal) -> None:
    """Give a priced proposal its `next_year`: the same change, from the new contract's start."""
    renewal = renewal_of(proposal.contract) if proposal.steps else None
    proposal.was_renewed = renewal is not None
    if renewal is None or renewal.new.cancelled_from:
        return
    if (proposal.reverses or proposal).kind == Change.Kind.CANCELLATION:
        proposal.warnings.append(
            Message("Next year's contract, %(number)s, stays as it is.", number=renewal.new.number)
        )
        return
    carrying = _Carrying(proposal, renewal)
    following = carrying.decision() if carrying.is_decision else carrying.members()
    if following.steps:
        following.is_carried = True
        proposal.next_year = following.price()
        carry(following)
    if carrying.not_carried:
        proposal.warnings.append(
            Message(
                "Next year's contract, %(number)s, has a later list, and stays as it is for:"
                " %(people)s.",
                number=renewal.new.number,
                people=short_list([label_of(state) for state in carrying.not_carried]),
            )
        )


class _Carrying:
    def __init__(self, proposal: Proposal, renewal: Renewal) -> None:
        self.proposal, self.renewal = proposal, renewal
        self.roster = Roster(renewal.new)
        self.start = renewal.new.start
        self.is_decision = (proposal.reverses or proposal).kind == Change.Kind.DECISION
        self.not_carried: list[MemberState] = []

    def members(self) -> Proposal:
        """Return next year's joiners, leavers and changes of details."""
        following = Proposal(
            self.roster, Change.Kind.MEMBERS, self.start, self.proposal.general_rise
        )
        later_lists = self.roster.full_lists
        following.next_list = later_lists[0].day if later_lists else None
        counterparts = self._counterparts()
        rows: list[MemberRow] = []
        last_years_state: dict[int, MemberState] = {}
        for step, member in self._to_carry(counterparts, following.next_list):
            was, now = self._at_the_end(step)
            if member and not is_listed(now):
                following.leave(member, self.start)
                continue
            if self._is_there(member):
                details, leaves_on = only(difference(was, now), DETAILS), None
            else:
                last_years_state[len(rows)] = now
                details = only(now, DETAILS)
                leaves_on = self._leaving(step.timeline(), following.next_list)
            details = renewed_terms.a_year_on(details, self.renewal.old) | {"row": len(rows)}
            person = self.proposal.roster.person.get(step.member or 0)
            rows.append(MemberRow(member, details, self.start, False, leaves_on, person, step))

        def amend(state: MemberState, terms: MemberState) -> MemberState:
            was = last_years_state.get(state["row"])
            return self.renewal.terms(was, state, terms) if was else terms

        following.put(rows, amend=amend)
        for step, member in counterparts:
            if member and self._is_there(member) and all(map(is_listed, self._at_the_end(step))):
                self._carry_leaving_date(following, step, member)
        late_lists.stop_at(following, later_lists)
        return following

    def _to_carry(
        self, counterparts: list[tuple[MemberChange, int | None]], next_list: date | None
    ) -> Iterator[tuple[MemberChange, int | None]]:
        """Yield the steps that would change next year, unless it has a list that knows better."""
        earliest = list_date(self.renewal.review)
        for step, member in counterparts:
            was, now = self._at_the_end(step)
            if is_listed(was) != is_listed(now):
                is_news = is_listed(now) != self._is_there(member)
            else:
                has_new_details = bool(only(difference(was, now), DETAILS))
                is_news = has_new_details and is_listed(now) and self._is_there(member)
            if not is_news:
                continue
            if next_list == self.start or max(event.day for event in step.events) < earliest:
                self.not_carried.append(step.who)
            else:
                yield step, member

    def _is_there(self, member: int | None) -> bool:
        """Whether the person is a member on the new year's first day."""
        return is_listed(self.roster.state_on(member, self.start))

    def _leaving(self, events: list[MemberEvent], next_list: date | None) -> date | None:
        """Return the day on which the person leaves in the new year, before its first list."""
        day = timeline.next_leaving(events, self.start)
        last = next_list - ONE_DAY if next_list else self.renewal.new.end + ONE_DAY
        return day if day and day <= last else None

    def _carry_leaving_date(self, following: Proposal, step: MemberChange, member: int) -> None:
        """Record, move or withdraw a leaving that the old year's list dates in the new year."""
        was = self._leaving(self.proposal.roster.events[step.member or 0], following.next_list)
        now = self._leaving(step.timeline(), following.next_list)
        planned = timeline.next_leaving(self.roster.events[member], self.start)
        if now and now != was and (planned is None or now < planned):
            following.leave(member, now, has_own_date=True)
        elif planned and planned == was != now:
            following.put_off_leaving(member, planned, now)

    def decision(self) -> Proposal:
        """Return the terms that next year would have begun with, had the decision come in time."""
        following = Proposal(self.roster, Change.Kind.DECISION, self.start)
        for step, member in self._counterparts():
            state = self.roster.state_on(member, self.start)
            now = self._at_the_end(step)[1]
            if not (member and is_listed(state) and is_listed(now)):
                continue
            events = self.roster.events[member]
            if self._has_own_decision(member):
                continue
            [as_newcomer] = admission.admit(
                self.renewal.new, [({}, state)], [{}], days=[self.start], general_rise=False
            )
            own = self.renewal.review.loadings.get(
                str(self.proposal.roster.number[step.member or 0])
            )
            terms = self.renewal.terms(now | as_state(own or {}), state, as_newcomer)
            patch = difference(only(state, [*terms, *DECISION]), terms)
            for day in timeline.days_of_decision(events, self.start) if patch else ():
                following.add(member, NewEvent(Event.Kind.DECIDE, day, patch))
        return following

    def _has_own_decision(self, member: int) -> bool:
        """Whether an underwriter has decided on the member in the new year itself."""
        own = Event.objects.filter(
            insured=member, change__decision__isnull=False, change__reversal=None
        )
        return own.exists()

    def _at_the_end(self, step: MemberChange) -> tuple[MemberState, MemberState]:
        """Return the member's state as the old year ends, before the change and after it."""
        return (
            self.proposal.roster.state_on(step.member, self.start),
            timeline.state_on(step.timeline(), self.start),
        )

    def _counterparts(self) -> list[tuple[MemberChange, int | None]]:
        """Return each step with the same person's place in the new contract, if they have one."""
        steps, old = self.proposal.steps, self.proposal.roster
        by_person = {person: member for member, person in self.roster.person.items()}
        members = [by_person.get(old.person.get(step.member or 0, 0)) for step in steps]
        unknown = [i for i, member in enumerate(members) if member is None]
        if unknown:
            rows = [
                renewed_terms.a_year_on(steps[i].who, self.renewal.old) | {"row": i}
                for i in unknown
            ]
            matches = matching.Matcher(self.roster.known_as(self.start)).match(rows)
            for i, member in zip(unknown, matches.members, strict=True):
                members[i] = member
        return list(zip(steps, members, strict=True))
