"""A change of members worked out in full, with nothing stored: the preview, and what is applied."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from core import bulk, people
from core.messages import Conflict, Message, Refusal
from core.money import from_minor
from groups.contracts import admission, matching, timeline
from groups.contracts.timeline import Charges, Happening, Span, State
from groups.models import Change, Contract, Event, Review
from ledger.models import Claim
from pricing.engine.tariff import Held
from underwriting import exposure

Kind = Event.Kind
Amend = Callable[[State, State], State]
"""From a member's details and what a newcomer would be accepted for: what this one is."""

_PRICED = {"years", "base", "group", "sex", "accepted", "accidents", "reasons", "declared"}


class Roster:
    """The events that stand, for all of a contract's members or for some."""

    def __init__(self, contract: Contract, only: Collection[int] | None = None) -> None:
        self.contract = contract
        self.events: dict[int, list[Happening]] = defaultdict(list)
        self.person: dict[int, int] = {}
        self.number: dict[int, int] = {}
        if contract.pk is None:
            return
        days = dict(
            contract.changes.filter(reversal=None)
            .exclude(kind=Change.Kind.REVERSAL)
            .values_list("pk", "effective_on")
        )
        everyone = (
            [contract.insured.all()]
            if only is None
            else [contract.insured.filter(pk__in=ids) for ids in bulk.chunks(only)]
        )
        for members in everyone:
            for member, person, number in members.values_list("pk", "person_id", "number"):
                self.person[member], self.number[member] = person, number
            events = Event.objects.filter(insured__in=members).values_list(
                "insured_id", "change_id", "patch"
            )
            for member, change, patch in events.iterator(5000):
                if change in days:
                    self.events[member].append(Happening(days[change], change, patch))

    def state_on(self, member: int | None, day: date) -> State:
        return timeline.state_on(self.events[member], day) if member else {}

    def known_as(self, day: date) -> dict[int, State]:
        """Everyone's state on the day, or their details alone if they joined later."""
        known = {member: self.state_on(member, day) for member in self.events}
        for member in (member for member, state in known.items() if "sex" not in state):
            known[member] = {**self.state_on(member, self.contract.end), "active": False}
        return known


def check_open(contract: Contract, effective: date) -> None:
    if not contract.start <= effective <= contract.end:
        raise Refusal(
            "The date must be from %(first)s to %(last)s.",
            field="effective",
            first=contract.start,
            last=contract.end,
        )
    if contract.cancelled_from:
        raise Conflict("The contract is cancelled. Reverse the cancellation to change it.")


@dataclass(slots=True)
class Step:
    """What happens to one member. `member` is None for a newcomer."""

    member: int | None
    kind: Event.Kind
    patch: State
    who: State
    before: list[Span]
    after: list[Span]
    charges: Charges
    total: int
    """All that the member will then have been charged."""

    @property
    def amount(self) -> int:
        return sum(self.charges.values())

    @property
    def counts_as(self) -> Event.Kind:
        """A reversal counts by what it does, which other changes may make nothing at all."""
        if self.kind != Kind.UNDO:
            return self.kind
        was, now = (
            sum((span.end - span.start).days + 1 for span in spans)
            for spans in (self.before, self.after)
        )
        if was != now:
            return Kind.JOIN if now > was else Kind.LEAVE
        same = [span[:-1] for span in self.before] == [span[:-1] for span in self.after]
        return Kind.DETAILS if same else Kind.CHANGE


@dataclass
class Proposal:
    """It holds only while the contract is at `revision`."""

    roster: Roster
    kind: Change.Kind
    effective: date
    general_rise: bool = False
    reverses: Change | None = None
    steps: list[Step] = field(default_factory=list)
    uninsurable: list[State] = field(default_factory=list)
    doubt: Message | None = None
    """Why it may be shown but not applied."""

    def __post_init__(self) -> None:
        self.contract = contract = self.roster.contract
        self.revision = contract.revision
        undone = self.reverses.kind if self.reverses else None
        if Change.Kind.DECISION not in (self.kind, undone) and undone != Change.Kind.CANCELLATION:
            check_open(contract, self.effective)

    def count(self, *kinds: Event.Kind) -> int:
        return sum(step.counts_as in kinds for step in self.steps)

    @property
    def amount(self) -> int:
        return sum(step.amount for step in self.steps)

    def summary(self) -> dict[str, object]:
        """The public JSON of a change."""
        return {
            "joiners": self.count(Kind.JOIN),
            "leavers": self.count(Kind.LEAVE),
            "changed": self.count(Kind.CHANGE),
            "premium_change": str(from_minor(self.amount)),
            "details_changed": self.count(Kind.DETAILS),
            "referred": sum(bool(step.patch.get("reasons")) for step in self.steps),
            "not_insurable": len(self.uninsurable),
        }

    def add(self, member: int | None, kind: Event.Kind, patch: State) -> None:
        contract, events = self.contract, self.roster.events[member] if member else []
        if self.reverses:
            then = [event for event in events if event.change_id != self.reverses.pk]
        else:
            then = [*events, Happening(self.effective, 0, patch)]
        before = timeline.spans(events, contract.tariff, contract.end) if events else []
        after = timeline.spans(then, contract.tariff, contract.end, before)
        charges = timeline.charges(after, contract.start, contract.end)
        total = sum(charges.values())
        for key, amount in timeline.charges(before, contract.start, contract.end).items():
            charges[key] = charges.get(key, 0) - amount
        who = timeline.state_on(then, contract.end)
        who = who if "sex" in who else timeline.state_on(events, contract.end)
        self.steps.append(Step(member, kind, patch, who, before, after, charges, total))

    def leave(self, members: Iterable[int]) -> None:
        for member in members:
            self.add(member, Kind.LEAVE, {"active": False})

    def put(
        self,
        rows: Sequence[tuple[int | None, State]],
        *,
        accepted: bool = False,
        amend: Amend | None = None,
    ) -> None:
        """Make each a member with these details. Details that are left out stay as they are."""
        moving = self._moving(rows)
        if accepted:
            patches = [admission.already_accepted(self.contract, after) for _, _, after in moving]
        else:
            pairs = [(before, after) for _, before, after in moving]
            patches = admission.admit(
                self.contract,
                pairs,
                self._elsewhere(moving),
                effective=self.effective,
                general_rise=self.general_rise,
            )
        for (member, before, after), admitted in zip(moving, patches, strict=True):
            own = amend(after, admitted) if amend else admitted
            after = {key: value for key, value in (after | own).items() if key != "row"}
            if not before.get("active"):
                self.add(member, Kind.JOIN, {**after, "active": True})
            elif patch := {
                k: v
                for k, v in after.items()
                if v != before.get(k) and (v or before.get(k) or k == "declared")
            }:
                self.add(
                    member, Kind.CHANGE if _PRICED.intersection(patch) else Kind.DETAILS, patch
                )

    def _moving(
        self, rows: Sequence[tuple[int | None, State]]
    ) -> list[tuple[int | None, State, State]]:
        """The rows that differ from their member, each with the state before and after."""
        differing = []
        for member, details in rows:
            before = self.roster.state_on(member, self.effective)
            before = before if "sex" in before else {}
            after = {"declared": True, **before, **details}
            if not before.get("active") or any(
                after.get(key) != before.get(key) for key in timeline.DETAILS
            ):
                differing.append((member, before, after))
        derived = admission.derive(self.contract, [after for _, _, after in differing])
        moving = []
        for (member, before, after), more in zip(differing, derived, strict=True):
            if more["base"] or before.get("active"):
                moving.append((member, before, after | more))
            else:
                self.uninsurable.append(after | more)
        return moving

    def _elsewhere(self, moving: Sequence[tuple[int | None, State, State]]) -> list[Counter[str]]:
        """Each one's cover under other contracts and cases."""
        newcomers = [matching.identity(after) for member, _, after in moving if member is None]
        recognised = iter(people.recognise(newcomers, taken=set(self.roster.person.values())))
        persons = [
            self.roster.person[member] if member else next(recognised) for member, _, _ in moving
        ]
        found = exposure.of_people(filter(None, persons), self.effective, self.contract.end)
        others = (e for e in found if not (e.key[0] == "groups" and e.key[1] in self.roster.person))
        totals, nothing = exposure.added_up(others, self.contract.currency), Counter[str]()
        return [totals.get(person or 0, nothing) for person in persons]

    def next_year(self) -> Contract | None:
        """The contract that this one has been renewed as, which a change here does not reach."""
        review = Review.objects.filter(year__contract=self.contract.pk or 0)
        return Contract.objects.filter(year__in=review.values("renewed_as")).first()

    def refused_claims_left_bare(self) -> list[Claim]:
        """They do not stop the change, since a wrong record may be why they were refused."""
        steps = {step.member: step for step in self.steps}
        return [
            claim
            for claim in self.contract.account.claims.filter(status=Claim.Status.REFUSED)
            if (step := steps.get(claim.subject_id))
            and _held(step.before, claim)
            and not _held(step.after, claim)
        ]

    def check_claims(self) -> list[Claim]:
        """No change may take cover from under a claim. Returns the claims whose sums it moves."""
        steps = {step.member: step for step in self.steps}
        claims = [
            c
            for c in self.contract.account.claims.exclude(status=Claim.Status.REFUSED)
            if c.subject_id in steps
        ]
        for claim in claims:
            held = _held(steps[claim.subject_id].after, claim)
            taken = paid_early(self.contract, claim.subject_id, claim.cover)
            if held is None or max(held.sum_insured - taken, 0) < claim.incurred:
                raise Conflict(
                    "This would take away the cover behind claim %(claim)s, whose event was on"
                    " %(day)s (certificate %(number)s).",
                    claim=claim.number,
                    day=claim.event_on,
                    number=self.roster.number[claim.subject_id],
                )
            claim.sum_insured = max(held.sum_insured - taken, 0)
        return claims


def paid_early(contract: Contract, member: int, cover: str) -> int:
    """What accelerated covers have taken out of the death sum."""
    early = [code for code, each in contract.basis.rules.covers.items() if each.accelerated]
    if cover != "death" or not early:
        return 0
    taken = contract.account.claims.filter(subject_id=member, cover__in=early)
    return sum(claim.incurred for claim in taken)


def _held(spans: Sequence[Span], claim: Claim) -> Held | None:
    span = timeline.span_on(spans, claim.event_on)
    return span.covers.get(claim.cover) if span else None
