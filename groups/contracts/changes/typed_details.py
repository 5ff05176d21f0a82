"""A member's details as they are typed on a page or sent to the API."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import Q

from core.messages import Message, Refusal, short_list
from core.money import from_minor, round_half_up, to_minor
from core.people import tax_numbers
from core.text import fold, tidy
from groups.census import storage
from groups.census.reading.fields import SCHEMA, needed_by
from groups.contracts.cover.roster import Roster
from groups.contracts.lists.rows import as_states
from groups.models import Contract, Insured, Member
from groups.models.member_state import MemberState
from groups.quotes import member_edits

FIELDS = [key for key in member_edits.FIELDS if key != "left"]
_DATES = ("birth_date", "joined")


def details_of(insured: Insured, day: date) -> dict[str, Any]:
    """Return a member's details on the day, as a form shows them and `to_state` takes them."""
    contract = insured.contract
    state = Roster(contract, [insured.pk]).known_as(day).get(insured.pk, {})
    details: dict[str, Any] = {key: state.get(key) for key in FIELDS}
    for key in _DATES:
        details[key] = details[key] and date.fromisoformat(details[key])
    pay_periods = 1 if contract.salary_period == "yearly" else 12
    income = state.get("income")
    details["salary"] = income and round_half_up(Fraction(income, 100 * pay_periods))
    sum_insured = state.get("sum_insured")
    details["sum_insured"] = sum_insured and from_minor(sum_insured)
    return details


def to_state(contract: Contract, values: Mapping[str, Any], before: MemberState) -> MemberState:
    """Return typed values as a patch to `before`, or refuse them if the member is then unusable."""
    values = {
        key: tidy(value) if isinstance(value, str) else value for key, value in values.items()
    }
    for key in set(member_edits.AMOUNTS).intersection(values):
        if isinstance(values[key], Decimal):
            storage.check_amount(values[key], key)
            values[key] = to_minor(values[key])
    if _has_placeholder(values):
        values["tax_number"] = None
    columns = {key: [value] for key, value in values.items()}
    states = as_states(columns, contract.salary_period or "monthly")
    details = states[0] if states else MemberState()
    _check_can_be_priced(contract, before | details)
    return details


def _check_can_be_priced(contract: Contract, state: MemberState) -> None:
    born = state.get("birth_date")
    joined = state.get("joined")
    member = Member(
        age=state.get("age"),
        birth_date=date.fromisoformat(born) if born else None,
        joined=date.fromisoformat(joined) if joined else None,
    )
    member_edits.check_dates(member, contract.start)
    for key in filter(None, ("sex", needed_by(contract.plan))):
        if not state.get("income" if key == "salary" else key):
            raise Refusal("“%(name)s” is needed.", field=key, name=SCHEMA[key].label)


def change_in_words(key: str, old: Any, new: Any) -> Message:
    """Return a change of one detail of a member's state, such as “Job title: Driver → Miner”."""

    def in_words(value: Any) -> Any:
        if key == "declared":
            return value is not False
        if value is None:
            return "—"
        if key in ("income", "sum_insured"):
            return from_minor(value)
        if key == "sex":
            return Message("female") if value == "female" else Message("male")
        return date.fromisoformat(value) if key in _DATES else value

    labels = {"income": Message("Yearly income"), "declared": SCHEMA["declaration"].label}
    label = labels.get(key) or SCHEMA[key].label
    return Message(
        "%(detail)s: %(old)s → %(new)s", detail=label, old=in_words(old), new=in_words(new)
    )


def takes_own_sums(contract: Contract) -> bool:
    """Whether a member's sum is the one that is given for them, and not the plan's."""
    return needed_by(contract.plan) == "sum_insured"


def categories(contract: Contract) -> list[str]:
    """Return the categories that the plan gives a sum or a risk group for."""
    plan = contract.plan
    names = [*(plan.sum_insured.by_category or ()), *(plan.occupation_by_category or ())]
    return list({fold(name): name for name in names}.values())


def warnings(contract: Contract, people: Sequence[Mapping[str, Any]]) -> Iterator[Message]:
    """Yield a warning for each kind of typed value that will not do what it seems to."""
    if not takes_own_sums(contract) and any(values.get("sum_insured") for values in people):
        yield Message("The plan's rule sets each sum, so the sum insured given has no effect.")
    if any(_has_placeholder(values) for values in people):
        yield Message("The tax number given identifies nobody, and is left blank.")
    known = {fold(name) for name in categories(contract)}
    typed = {values["category"] for values in people if values.get("category")}
    unknown = sorted(name for name in typed if fold(name) not in known)
    if known and unknown:
        yield Message(
            "The plan does not know the category %(categories)s, so its general terms apply.",
            categories=short_list(unknown),
        )


def members_like(contract: Contract, people: Sequence[Mapping[str, Any]]) -> set[int]:
    """Return the members whom any of these could be, so that a large group need not be loaded."""
    member_ids: set[int] = set()
    for person in people:
        numbers = [fold(person[key]) for key in ("staff_number", "tax_number") if person.get(key)]
        like = [Q(search__contains=number.lstrip("0") or "0") for number in numbers]
        if person.get("birth_date"):
            like.append(Q(birth_date=person["birth_date"]))
        if like:
            similar = contract.insured.filter(Q(*like, _connector=Q.OR))
            member_ids.update(similar.values_list("pk", flat=True))
    return member_ids


def _has_placeholder(values: Mapping[str, Any]) -> bool:
    return bool(values.get("tax_number")) and tax_numbers.is_placeholder(values["tax_number"])
