"""What a death does to a member's cover; see `ledger.claims.deaths`."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, OuterRef

from core.activity import inbox
from core.db import revisions
from core.messages import Message
from core.models import Role, User
from core.people.identity import Identity
from core.text import fold
from groups.contracts.changes import applying, member_records
from groups.contracts.changes.open_cases import SOURCE
from groups.contracts.cover import timeline
from groups.contracts.cover.member_changes import NewEvent
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import is_listed
from groups.contracts.cover.timeline import ONE_DAY
from groups.models import Change, Contract, Event, Insured
from ledger.claims.deaths import PersonsCover


def covers_of(person_id: int) -> Iterator[PersonsCover]:
    """Yield the person's place in each contract."""
    places = Insured.objects.filter(person=person_id).select_related("contract__year")
    holds = Event.objects.filter(insured=OuterRef("pk"), patch__has_key="held")
    for insured in places.annotate(was_ever_held=Exists(holds)).order_by("contract_id", "pk"):
        contract = insured.contract
        # Only a death or a hold is read from the events, and most members have had neither.
        events = _events_of(insured) if insured.died_on or insured.was_ever_held else []
        is_cut_short = _is_cut_short(insured, events)
        ties = {f"line {contract.year.line}"}
        if insured.staff_number:
            ties.add(f"staff {contract.employer_id} {fold(insured.staff_number)}")
        yield PersonsCover(
            source=SOURCE,
            subject_ids=[insured.pk],
            account_id=contract.account_id,
            label=f"{insured.certificate} · {contract.parties['employer']}",
            url=insured.get_absolute_url(),
            identity=Identity(insured.name, str(insured.birth_date or ""), insured.tax_number),
            ties=ties,
            periods=list(insured.periods.exclude(standing="none").values_list("start", "end")),
            is_held=_is_held(insured, events),
            ended_by_death=insured.died_on if is_cut_short else None,
        )


def lock_covers(person_id: int) -> list[int]:
    """Lock each of the person's contracts until the transaction ends, and return their accounts."""
    places = Insured.objects.filter(person=person_id)
    for contract in Contract.objects.filter(pk__in=places.values("contract")).order_by("pk"):
        revisions.lock(contract)
    return list(places.values_list("contract__account", flat=True))


def apply_death(
    cover: PersonsCover, *, died_on: date | None, is_claimed: bool, today: date, by: User | None
) -> None:
    """End the member's cover with `died_on`, or with None give it back.

    Once no claim is left, a joining that was held takes effect from its own date. The change names
    neither the claim nor who handled it, since sales can read it.
    """
    insured = Insured.objects.select_related("contract").get(pk=cover.subject_ids[0])
    contract = insured.contract
    roster = Roster(contract, [insured.pk])
    released = [] if is_claimed else _held_days(roster.events[insured.pk])
    if died_on == insured.died_on and not released:
        return
    days_after_death = [day + ONE_DAY for day in (died_on, insured.died_on) if day]
    first_moved = min([*released, *days_after_death, contract.end])
    effective = max(first_moved, contract.start)
    proposal = Proposal(roster, Change.Kind.INSURER, effective)
    step = proposal.add(insured.pk, NewEvent(Event.Kind.INSURER, effective, {}))
    step.died_on = died_on
    for day in released:
        proposal.add(insured.pk, NewEvent(Event.Kind.INSURER, day, {"held": False}))
    proposal.price()
    if not released and step.before == step.after:  # Sales are told nothing of this.
        Insured.objects.filter(pk=insured.pk).update(died_on=died_on)
        revisions.check_revision(contract)
        return
    change = applying.apply(proposal, today=today, by=None)
    assert change
    _notify_sales(insured, change)


def _notify_sales(insured: Insured, change: Change) -> None:
    text = Message(
        "The insurer has changed the cover of certificate %(number)s from %(day)s",
        number=insured.certificate,
        day=change.effective_on,
    )
    owner = insured.contract.owner
    sales = [owner] if owner and owner.is_active else User.objects.filter(role=Role.SALES)
    inbox.notify(sales, text, change.get_absolute_url())


def move_to_person(cover: PersonsCover, person_id: int) -> None:
    """Make the cover another person's, once a handler has said whose it is."""
    member_records.move_to_person(cover.subject_ids[0], cover.account_id, person_id)


def is_under_review(insured: Insured) -> bool:
    """Whether a death, or a claim for one, keeps the member from cover that their list gives."""
    events = _events_of(insured)
    return _is_cut_short(insured, events) or _is_held(insured, events)


def _events_of(insured: Insured) -> list[timeline.MemberEvent]:
    return Roster(insured.contract, [insured.pk]).events[insured.pk]


def _is_held(insured: Insured, events: list[timeline.MemberEvent]) -> bool:
    """Whether a joining of theirs waits on a claim for their death that is not settled."""
    return not insured.died_on and bool(_held_days(events))


def _is_cut_short(insured: Insured, events: list[timeline.MemberEvent]) -> bool:
    """Whether the member's list goes on covering them after their death."""
    if insured.died_on is None or insured.died_on >= insured.contract.end:
        return False
    day_after = max(insured.died_on + ONE_DAY, insured.contract.start)
    if is_listed(timeline.state_on(events, day_after)):
        return True
    return any(is_listed(state) for day, state in timeline.states(events) if day > day_after)


def _held_days(events: list[timeline.MemberEvent]) -> list[date]:
    """Return each day on which an event leaves the member held."""
    return [day for day, state in timeline.states(events) if state.get("held")]
