"""Next year's terms: the quote that holds them, its staff list and its suggested option."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max

from core import money
from core.db import bulk
from core.messages import Refusal
from core.models import Role, User
from core.money import round_half_up, to_minor
from core.text import fold
from groups.census import storage
from groups.contracts.cover import timeline
from groups.contracts.cover.state import as_state
from groups.models import Census, Change, ContractYear, Member, Option, Quote, Review
from groups.models.member_state import MemberState
from groups.quotes import drafting, numbering
from groups.renewals.figures.claims_experience import ClaimsExperience
from pricing.engine.basis import DEATH, Basis
from pricing.engine.figures import Figures

SUGGESTED = "Запропонований"
"""The name of the option that has the old terms at the suggested rate."""


def seller(review: Review) -> User | None:
    """Return the year's owner if they are still in sales, or else anyone who is."""
    owner = review.year.owner
    if owner and owner.is_active and owner.role == Role.SALES:
        return owner
    return User.objects.filter(role=Role.SALES, is_active=True).first()


def new_quote(review: Review, census: Census, owner: User, today: date) -> Quote:
    """Give the review its quote, which starts on the anniversary."""
    year = review.year
    old_quote = year.contract.quote if year.contract else None
    review.quote = Quote.objects.create(
        number=numbering.next_number(today),
        employer=year.employer,
        owner=owner,
        start=year.anniversary,
        anniversary_day=_original_anniversary_day(year),
        basis=review.basis,
        census=census,
        currency=year.account.currency,
        renews=year,
        broker=old_quote.broker if old_quote else "",
        conditions=old_quote.conditions if old_quote else "",
    )
    return review.quote


def _original_anniversary_day(year: ContractYear) -> int | None:
    """Return the day of the month that the line began on, if a short month has moved it.

    So a line begun on 29 February goes back to that day when it can.
    """
    first_start = ContractYear.objects.filter(line=year.line).earliest("start").start
    is_month_end = (year.anniversary + timeline.ONE_DAY).day == 1
    return first_start.day if is_month_end and year.anniversary.day < first_start.day else None


def census_of_members(experience: ClaimsExperience, owner: User) -> Census:
    """Store the members in force at the year's end as a staff list.

    The review notes the contract's last change, which is the last that the list knows of.
    """
    contract = experience.year.contract
    roster = experience.roster
    assert contract
    assert roster
    if not experience.members:
        raise Refusal("Nobody is a member at the end of this year.")
    experience.review.last_change_id = last_change(experience.review)
    census = Census.objects.create(
        employer=experience.year.employer,
        people=len(experience.members),
        currency=contract.currency,
        salary_period=contract.salary_period,
        created_by=owner,
    )
    years_older = round(contract.plan.months / 12)
    rows = (
        _member_row(census, roster.number[pk], state, years_older)
        for pk, state in experience.members.items()
    )
    bulk.insert(Member, ["census_id", *storage.MEMBER_COLUMNS], rows)
    return census


def _member_row(
    census: Census, number: int, state: MemberState, years_older: int
) -> tuple[Any, ...]:
    """Return the census's id, and then the member's values for `storage.MEMBER_COLUMNS`."""
    texts = [str(state.get(key) or "") for key in storage.TEXTS]
    income = state.get("income")
    age = state.get("age")
    salaries_in_year = 12 if census.salary_period == "monthly" else 1
    others = {
        **{key: state.get(key) for key in (*storage.DATES, *storage.OTHERS)},
        "row": number,
        "age": None if age is None else age + years_older,
        "salary": income and money.part(income, 1, salaries_in_year),
        "declared": state.get("declared", True),
    }
    return census.pk, *texts, fold(" ".join(texts)), *others.values()


def last_change(review: Review) -> int:
    """Return the id of the expiring contract's latest change, or 0."""
    changes = Change.objects.filter(contract=review.year.contract_id or 0)
    return changes.aggregate(last=Max("pk"))["last"] or 0


def old_terms(review: Review) -> drafting.Terms | None:
    """Return the expiring year's terms, without the factor for past claims.

    For an imported year, the first option's terms stand in.
    """
    contract = review.year.contract
    if contract is None:
        option = review.quote.options.first() if review.quote else None
        return _without(option.terms, "adjustment") if option else None
    sums = _without(contract.terms.get("sum_insured", {}), "salary_period")
    adjustment = contract.figures.factors.adjustment / review.year.experience
    return {**contract.terms, "sum_insured": sums, "adjustment": str(round_half_up(adjustment, 4))}


def _without(values: dict[str, Any], unwanted: str) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key != unwanted}


def with_factor(terms: drafting.Terms, factor: float, basis: Basis) -> drafting.Terms:
    """Return the terms with their adjustment multiplied by the factor, as far as is allowed."""
    allowed = basis.factors.adjustment
    adjustment = Decimal(terms.get("adjustment") or allowed.default)
    adjustment = round_half_up(adjustment * Decimal(repr(factor)), 4)
    if allowed.gap and abs(adjustment - allowed.default) < allowed.gap:
        adjustment = allowed.default
    adjustment = min(max(adjustment, allowed.low), allowed.high)
    return {**terms, "adjustment": f"{adjustment.normalize():f}"}


def suggest(review: Review, factor: float) -> None:
    """Add or update the option that has the old terms at the suggested rate."""
    quote = review.quote
    terms = old_terms(review)
    if quote is None or terms is None:
        raise Refusal("An imported contract first needs its staff list and an option.")
    terms = drafting.terms_of(quote.plan_with(with_factor(terms, factor, quote.basis.rules)))
    options = list(quote.options.all())
    reusable = [option for option in options if option.terms == terms]
    reusable += [option for option in options if option.name == SUGGESTED]
    if not reusable and len(options) >= drafting.MAX_OPTIONS:
        raise Refusal("A quote holds at most %(most)s options.", most=drafting.MAX_OPTIONS)
    option = reusable[0] if reusable else Option(quote=quote, name=SUGGESTED)
    option.terms = terms
    option.save()
    drafting.reprice(quote)


def is_suggested(review: Review, factor: float, options: Sequence[Option]) -> bool:
    """Return whether any option is priced within half a percent of the factor."""
    suggested_terms = with_factor(old_terms(review) or {}, factor, review.basis.rules)
    suggested = float(suggested_terms["adjustment"])
    adjustments = [option.figures.factors.adjustment for option in options if option.figures]
    return any(abs(adjustment / suggested - 1) < 0.005 for adjustment in adjustments)


def total_sum(figures: Figures) -> int:
    """Return the total of the death sums, in minor units."""
    return to_minor(figures.covers[DEATH].sum_insured)


def special_members(experience: ClaimsExperience) -> dict[int, MemberState]:
    """Return those with a loading or an exclusion, this year or next, with next year's terms."""
    roster = experience.roster
    special = {}
    for pk, state in experience.members.items():
        new_terms = experience.review.loadings.get(str(roster.number[pk])) if roster else None
        if new_terms is not None or state.get("loadings") or state.get("exclusion"):
            special[pk] = state | as_state(dict(new_terms or {}))
    return special
