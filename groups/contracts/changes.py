"""Proposals for each kind of change. `posting.apply` then makes one real."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import Q

from core.memory import without_collection
from core.messages import Conflict, Message, Refusal, few
from core.money import from_minor, round_half_up, to_minor
from core.reader.persons import Columns
from core.text import fold, tidy
from groups import censuses, members
from groups.contracts import matching, timeline
from groups.contracts.proposals import Proposal, Roster
from groups.contracts.timeline import State
from groups.models import Change, Contract, Event, Insured, Member
from groups.staff_fields import SCHEMA, needed_by
from groups.staff_list import StaffList

Kind = Change.Kind

FIELDS = [key for key in members.FIELDS if key != "left"]
_COLUMN_OF = {"declared": "declaration"}


def as_states(columns: Mapping[str, Sequence[Any]], period: str) -> list[State]:
    """A list's columns as members' details. A salary whose period is unknown says nothing."""
    details = {key: column for key, column in columns.items() if key in (*timeline.DETAILS, "row")}
    for key in {"birth_date", "joined"}.intersection(details):
        details[key] = [day and day.isoformat() for day in details[key]]
    if "salary" in columns and period:
        details["income"] = [
            pay and pay * (12 if period == "monthly" else 1) for pay in columns["salary"]
        ]
    rows = zip(*details.values(), strict=True)
    return [{k: None if v == "" else v for k, v in zip(details, row, strict=True)} for row in rows]


@without_collection()
def from_list(
    contract: Contract, staff: StaffList, *, effective: date, general_rise: bool
) -> Proposal:
    """Whoever is not in the list leaves. Rows that cannot be matched join the list's bad rows.

    A row that is skipped changes nothing: above all, its person does not become a leaver.
    """
    roster = Roster(contract)
    proposal = Proposal(roster, Kind.LIST, effective, general_rise)
    known = roster.known_as(effective)
    matcher, period = matching.Matcher(known), _period(contract, staff.salary_period)
    staying = [not (left and left < effective) for left in staff.people["left"]]
    rows = [
        row
        for row, stays in zip(as_states(_given(staff, staff.people), period), staying, strict=True)
        if stays
    ]
    found, faults = matcher.match(rows)
    report(staff, rows, faults)
    proposal.put(
        [
            (member, row)
            for i, (member, row) in enumerate(zip(found, rows, strict=True))
            if i not in faults
        ]
    )

    unusable = [*(rows[i] for i in faults), *as_states(_given(staff, staff.set_aside), period)]
    kept = {*found, *(member for row in unusable for member in matcher.anyone_like(row))}
    leavers = [m for m, state in known.items() if timeline.is_member(state) and m not in kept]
    nameless = [row["row"] for row in unusable if not matching.can_be_matched(row)]
    proposal.leave(leavers)
    if leavers and nameless:
        proposal.doubt = Message(
            "Rows %(rows)s do not say who they are, so the leavers cannot be told."
            " Correct those rows.",
            rows=few(nameless),
        )
    return proposal


def report(
    staff: StaffList, rows: Sequence[State], faults: dict[int, matching.Fault]
) -> dict[int, matching.Fault]:
    problems = staff.findings.problems
    problems += [
        staff.table.problem(rows[i]["row"], "", rows[i].get("name") or "", *fault)
        for i, fault in faults.items()
    ]
    problems.sort(key=lambda problem: problem.row)
    return faults


def check_list(staff: StaffList, proposal: Proposal, *, skip_bad_rows: bool) -> None:
    staff.check(skip_bad_rows=skip_bad_rows)
    if proposal.doubt:
        raise Refusal("%(cause)s", cause=proposal.doubt)
    proposal.check_claims()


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
    roster = Roster(contract, {*ids.values(), *_alike(contract, [*joiners, *changes.values()])})
    proposal, known = Proposal(roster, Kind.MEMBERS, effective), roster.known_as(effective)
    for number in numbers:
        if not timeline.is_member(known.get(ids.get(number, 0), {})):
            raise Conflict(
                "Certificate %(number)s is not a member's on %(day)s.", number=number, day=effective
            )
    edited = [(ids[n], _typed(contract, values, known[ids[n]])) for n, values in changes.items()]
    for member, details in edited:
        others = matching.Matcher({m: state for m, state in known.items() if m != member})
        _new_person(others, [{**known[member], **details, "row": 1}], may_return=False)
    new = [{**_typed(contract, values, {}), "row": n} for n, values in enumerate(joiners, 1)]
    found = _new_person(matching.Matcher(known), new, may_return=True) if new else []
    proposal.put([*edited, *zip(found, new, strict=True)])
    if proposal.uninsurable:
        raise Refusal(
            "Age %(age)s is outside the entry ages of “%(cover)s”.",
            field="birth_date",
            age=proposal.uninsurable[0]["years"],
            cover=contract.basis.rules.covers["death"].name,
        )
    proposal.leave(ids[number] for number in leavers)
    proposal.check_claims()
    return proposal


@without_collection()
def cancellation(contract: Contract, *, effective: date) -> Proposal:
    """Everyone leaves, those who were to join later too."""
    proposal = Proposal(Roster(contract), Kind.CANCELLATION, effective)
    for member in (
        contract.periods.filter(end__gte=effective)
        .order_by("insured_id")
        .values_list("insured_id", flat=True)
        .distinct()
    ):
        proposal.add(member, Event.Kind.LEAVE, {"cancelled": True})
    proposal.check_claims()
    return proposal


@without_collection()
def reversal(change: Change) -> Proposal:
    """As if the change had never been made."""
    if Change.objects.filter(reverses=change).exists():
        raise Conflict("This change is already reversed.")
    affected = list(change.events.values_list("insured_id", flat=True))
    proposal = Proposal(
        Roster(change.contract, affected), Kind.REVERSAL, change.effective_on, reverses=change
    )
    for member in affected:
        proposal.add(member, Event.Kind.UNDO, {})
    proposal.check_claims()
    return proposal


def reversal_by_sales(change: Change) -> Proposal:
    if not change.is_reversible:
        raise Conflict("This change cannot be reversed here.")
    return reversal(change)


def referral(insured: Insured, reason: str, *, effective: date) -> Proposal:
    """The underwriter asks to look again. Cover stays as it is until the decision."""
    proposal = Proposal(Roster(insured.contract, [insured.pk]), Kind.MEMBERS, effective)
    state = proposal.roster.state_on(insured.pk, effective)
    if not timeline.is_member(state) or not state["base"]:
        raise Conflict(
            "Certificate %(number)s is not a member's on %(day)s.",
            number=insured.number,
            day=effective,
        )
    if state.get("reasons"):
        raise Conflict("This member already waits for a decision.")
    proposal.add(
        insured.pk, Event.Kind.REFER, {"reasons": [reason], "referred_on": effective.isoformat()}
    )
    return proposal


def details_of(insured: Insured, day: date) -> dict[str, Any]:
    """As `one_by_one` takes them."""
    contract = insured.contract
    state = Roster(contract, [insured.pk]).known_as(day).get(insured.pk, {})
    details: dict[str, Any] = {key: state.get(key) for key in FIELDS}
    details |= {
        key: date.fromisoformat(details[key]) for key in ("birth_date", "joined") if details[key]
    }
    periods = 1 if contract.salary_period == "yearly" else 12
    details["salary"] = state.get("income") and round_half_up(
        Fraction(state["income"], 100 * periods)
    )
    details["sum_insured"] = state.get("sum_insured") and from_minor(state["sum_insured"])
    return details


def _alike(contract: Contract, people: Sequence[Mapping[str, Any]]) -> set[int]:
    """The members whom any of these could be, so that a large group need not be loaded."""
    found: set[int] = set()
    for person in people:
        numbers = [fold(person[key]) for key in ("staff_number", "tax_number") if person.get(key)]
        like = [Q(search__contains=number) for number in numbers]
        like += [Q(birth_date=person["birth_date"])] if person.get("birth_date") else []
        if like:
            found.update(
                contract.insured.filter(Q(*like, _connector=Q.OR)).values_list("pk", flat=True)
            )
    return found


def _period(contract: Contract, of_list: str) -> str:
    """A heading that differs from the first list's speaks for itself; else the plan stands."""
    return contract.salary_period if of_list in ("", contract.list_period) else of_list


def _given(staff: StaffList, columns: Columns) -> Columns:
    """A column that the file lacks, or that was not read strictly, leaves the detail as it is."""
    table = staff.table
    present = {
        *table.values,
        "row",
        "sex",
        *(["name"] if any(k in table.values for k in SCHEMA.names) else []),
    }
    present |= (
        {"birth_date"} if "tax_number" in table.values and "age" not in table.values else set()
    )
    return {key: column for key, column in columns.items() if _COLUMN_OF.get(key, key) in present}


def _typed(contract: Contract, values: Mapping[str, Any], before: State) -> State:
    values = {
        key: tidy(value) if isinstance(value, str) else value for key, value in values.items()
    }
    for key in set(members.AMOUNTS).intersection(values):
        if isinstance(values[key], Decimal):
            censuses.check_amount(values[key], key)
            values[key] = to_minor(values[key])
    columns = {key: [value] for key, value in values.items()}
    details = next(iter(as_states(columns, contract.salary_period or "monthly")), {})
    whole = before | details
    days = {
        key: whole.get(key) and date.fromisoformat(whole[key]) for key in ("birth_date", "joined")
    }
    members.check(Member(age=whole.get("age"), **days), contract.start)
    needed = needed_by(contract.plan)
    for key in ("sex", *([needed] if needed else [])):
        if not whole.get("income" if key == "salary" else key):
            raise Refusal("“%(name)s” is needed.", field=key, name=SCHEMA[key].label)
    return details


def _new_person(
    matcher: matching.Matcher, rows: list[State], *, may_return: bool
) -> list[int | None]:
    found, faults = matcher.match(rows)
    for cause, remedy in faults.values():
        raise Refusal("%(first)s %(then)s", first=cause, then=remedy)
    for member in filter(None, found):
        if not may_return or timeline.is_member(matcher.members[member]):
            raise Conflict(
                "%(name)s is already in the contract.",
                name=matcher.members[member].get("name") or "—",
            )
    return found
