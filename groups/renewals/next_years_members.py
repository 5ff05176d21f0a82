"""Who goes on into next year's contract, and what each keeps of the expiring one."""

from dataclasses import dataclass, field
from datetime import date

from core.messages import Conflict
from groups.contracts.changes import after_renewal, terms_carried_over, typed_changes
from groups.contracts.changes.terms_carried_over import Renewal
from groups.contracts.cover import joiners_and_rises, matching, timeline
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import DETAILS, difference, is_listed, only
from groups.contracts.lists.rows import ListedPerson
from groups.models import Contract
from groups.models.member_state import MemberState
from groups.renewals import suggested_terms
from groups.renewals.figures.claims_experience import ClaimsExperience
from ledger.claims import deaths
from ledger.models import Claim


@dataclass
class NextYearsList:
    """Next year's people, with the expiring year's member for each row number that has one."""

    people: list[ListedPerson]
    members: dict[int, int] = field(default_factory=dict)
    doubtful: list[MemberState] = field(default_factory=list)
    """The rows that may be a member under another name or tax number."""


def bring_up_to_date(experience: ClaimsExperience, listed: list[ListedPerson]) -> NextYearsList:
    """Return next year's list with the leavers, joiners and changes that it could not know of.

    Someone whose death is claimed stays in it, to be held back until the claim is settled.
    """
    roster = experience.roster
    if roster is None:
        return NextYearsList(listed)
    known = {
        pk: terms_carried_over.a_year_on(state, roster.contract)
        for pk, state in roster.known_as(experience.year.anniversary).items()
    }
    rows = [person.details for person in listed]
    matches = _match(typed_changes.matcher_for(roster, known), rows)
    result = NextYearsList([], doubtful=[rows[i] for i in matches.doubts])
    for person, member in zip(listed, matches.members, strict=True):
        if member and _has_left_since(experience, roster, member, person):
            continue
        if member:
            result.members[person.details["row"]] = member
            changed = only(
                difference(_as_listed(experience, roster, member), known[member]), DETAILS
            )
            left = person.left or _coming_last_day(experience, roster, member)
            person = ListedPerson(person.details | changed, left)
        result.people.append(person)
    first_free_row = max(person.details["row"] for person in listed) + 1
    unlisted = _joined_since(experience, roster) - set(matches.members)
    for row, member in enumerate(sorted(unlisted), first_free_row):
        details = only(known[member], DETAILS) | {"row": row}
        result.people.append(ListedPerson(details, _coming_last_day(experience, roster, member)))
        result.members[row] = member
    if not result.people:
        raise Conflict("Nobody is a member at the end of this year.")
    return result


class CarryOver:
    """Gives each member next year's terms, from those that a newcomer would get.

    An imported year's members are not known, so if its underwriting carries over, everyone listed
    is accepted.
    """

    def __init__(
        self,
        experience: ClaimsExperience,
        contract: Contract,
        listed: NextYearsList,
        carries_over: bool,
    ) -> None:
        self.new = contract
        self.carries_over = carries_over
        old = experience.year.contract
        self.renewal = old and Renewal(experience.review, old, contract, carries_over)
        states = experience.members_on(experience.year.end) | suggested_terms.special_members(
            experience
        )
        self.before = {row: states[pk] for row, pk in listed.members.items() if pk in states}

    def terms_at_renewal(self, state: MemberState, as_newcomer: MemberState) -> MemberState:
        """Return the member's terms for next year, keeping their loadings and exclusions."""
        if not self.renewal:
            return (
                joiners_and_rises.already_accepted(self.new, state)
                if self.carries_over
                else as_newcomer
            )
        last_year = self.before.get(state["row"])
        return self.renewal.terms(last_year, state, as_newcomer) if last_year else as_newcomer


def _match(matcher: matching.Matcher, rows: list[MemberState]) -> matching.Matches:
    """Match the rows with nobody to ask: one in doubt is the member if it has their birth date."""
    matches = matcher.match(rows)
    answers = {}
    for position, member in matches.doubts.items():
        row = rows[position]
        born = row.get("birth_date")
        answers[row["row"]] = bool(born) and born == matcher.members[member].get("birth_date")
    return matcher.match(rows, answers) if answers else matches


def _coming_last_day(experience: ClaimsExperience, roster: Roster, member: int) -> date | None:
    """Return a last day in the new year that the contract knows of, and next year's list cannot."""
    review = experience.review
    events = roster.events[member]
    if after_renewal.list_date(review) != experience.year.start:
        since_list = [event for event in events if event.change_id > review.last_change_id]
        if not any("active" in event.patch for event in since_list):
            events = []
    leaves_on = timeline.next_leaving(events, experience.year.anniversary)
    return leaves_on - timeline.ONE_DAY if leaves_on else None


def _events_known(
    experience: ClaimsExperience, roster: Roster, member: int
) -> list[timeline.MemberEvent]:
    """Return the member's events that next year's list is taken to know of."""
    review = experience.review
    listed_on = after_renewal.list_date(review)
    is_from_members = listed_on == experience.year.start
    return [
        event
        for event in roster.events[member]
        if event.change_id <= review.last_change_id
        and (is_from_members or event.effective <= listed_on or "active" not in event.patch)
    ]


def _as_listed(experience: ClaimsExperience, roster: Roster, member: int) -> MemberState:
    """Return the member's state for next year, as it was known when the list came."""
    events = _events_known(experience, roster, member)
    state = timeline.state_on(events or roster.events[member][:1], experience.year.anniversary)
    return terms_carried_over.a_year_on(state, roster.contract)


def _has_left_since(
    experience: ClaimsExperience, roster: Roster, member: int, person: ListedPerson
) -> bool:
    """Return whether a listed person left after the list came, and is not hired again."""
    day = experience.year.anniversary
    events = roster.events[member]
    if is_listed(timeline.state_on(events, day)):
        return False
    left_on = timeline.last_leaving(events, day)
    if left_on and person.joined and person.joined >= left_on:
        return False
    known = _events_known(experience, roster, member)
    return any("active" in event.patch and event not in known for event in events)


def _joined_since(experience: ClaimsExperience, roster: Roster) -> set[int]:
    """Return the members at the year's end whom the list could not have had.

    A list that was made from the members in force left out those whose death was claimed.
    """
    day = experience.year.anniversary
    members = {pk for pk in roster.events if is_listed(roster.state_on(pk, day))}
    unknown = {
        pk
        for pk in members
        if not is_listed(timeline.state_on(_events_known(experience, roster, pk), day))
    }
    if after_renewal.list_date(experience.review) == experience.year.start:
        claims = Claim.objects.filter(cover__in=deaths.FATAL, person__isnull=False)
        ever_claimed = set(claims.values_list("person", flat=True))
        unknown |= {pk for pk in members if roster.person[pk] in ever_claimed}
    return unknown
