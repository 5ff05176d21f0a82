"""The steps that lead from the expiring year's premium to an option's."""

from collections.abc import Iterator
from itertools import pairwise

from django.db.models import Q

from core import money
from core.db import bulk
from core.messages import Refusal
from core.money import exact, to_minor
from groups.census import storage
from groups.contracts.changes import typed_details
from groups.contracts.cover import matching
from groups.contracts.lists import rows as list_rows
from groups.models import Census, Option
from groups.models.member_state import MemberState
from groups.quotes.drafting import Terms
from groups.renewals import suggested_terms
from groups.renewals.figures.claims_experience import ClaimsExperience
from pricing.engine import price_group
from pricing.engine.basis import Basis
from pricing.engine.covers import Loading
from pricing.engine.group.contract_rates import Tariff, fix_rates

STEPS = ("members", "ageing", "sums", "basis", "experience", "loadings")
MEMBERS_PER_QUERY = 250


def steps(
    experience: ClaimsExperience, old_premium: int, option: Option | None, loadings: int
) -> dict[str, int]:
    """Return how much each of `STEPS` moves the premium.

    They add up to the option's premium with its members' own `loadings`, less the old premium.
    With no option to price, only experience moves it.
    """
    old_terms = suggested_terms.old_terms(experience.review)
    if option is None or option.figures is None or old_terms is None:
        change = exact(experience.rating.factor) / exact(experience.year.experience)
        new_premium = money.part(old_premium, change.numerator, change.denominator)
        return dict.fromkeys(STEPS, 0) | {"experience": new_premium - old_premium}
    premiums = [
        old_premium,
        *_premiums_between(experience, old_premium, option, old_terms),
        to_minor(option.figures.premium) + loadings,
    ]
    moves = [after - before for before, after in pairwise(premiums)]
    return dict(zip(STEPS, moves, strict=True))


def _premiums_between(
    experience: ClaimsExperience, old_premium: int, option: Option, old_terms: Terms
) -> list[int]:
    """Return the premium after each step but the last."""
    year = experience.year
    quote = option.quote
    figures = option.check_priced()
    lives = storage.lives_of(quote.census, quote.start)
    with_new_sums = {**old_terms, "sum_insured": option.terms.get("sum_insured", {})}

    def premium_at(factor: float, basis: Basis) -> int:
        plan = quote.plan_with(suggested_terms.with_factor(with_new_sums, factor, basis))
        return to_minor(price_group(lives, plan, basis).figures.premium)

    scaled_by_heads = money.part(old_premium, figures.members, year.members)
    scaled_by_sums = money.part(old_premium, suggested_terms.total_sum(figures), year.total_sum)
    try:
        on_new_basis = premium_at(year.experience, quote.basis.rules)
        on_old_basis = scaled_by_sums
        if year.contract:
            on_old_basis = premium_at(year.experience, year.contract.basis.rules)
        suggested = premium_at(experience.rating.factor, quote.basis.rules)
    except Refusal:  # The old terms cannot be priced, so all the rest is a change of terms.
        on_new_basis = on_old_basis = suggested = scaled_by_sums
    aged = scaled_by_heads
    if scaled_by_sums:
        aged = money.part(scaled_by_heads, on_old_basis, scaled_by_sums)
    return [scaled_by_heads, aged, on_old_basis, on_new_basis, suggested]


def members_loadings(option: Option, special: dict[int, MemberState]) -> int:
    """Return what the own loadings of the `special` members add to the option's premium."""
    if not special or option.figures is None:
        return 0
    basis = option.quote.basis.rules
    tariff = Tariff(option.plan, basis, fix_rates(option.price, option.plan, basis))
    lines = option.price.lines
    position_of_row = {row: i for i, row in enumerate(lines.row.tolist())}
    added = 0
    for row, state in _find_in_list(option.quote.census, special):
        person = position_of_row[row]
        life = (int(lines.age[person]), bool(lines.female[person]), int(lines.risk_group[person]))
        for cover, code in enumerate(lines.covers.tolist()):
            is_held = lines.rate_class[cover, person] >= 0
            if is_held and code in (state.get("loadings") or {}):
                loading = Loading(*state["loadings"][code])
                loaded = tariff.hold(code, int(lines.sums[cover, person]), life, loading).premium
                standard = int(lines.premiums[cover, person])
                added += (0 if loading.declined else loaded) - standard
    return added


def _find_in_list(
    census: Census, members: dict[int, MemberState]
) -> Iterator[tuple[int, MemberState]]:
    """Yield the row and the state of each of these members who is in the staff list."""
    keys = ("row", *typed_details.FIELDS)
    for chunk in bulk.chunks(members, MEMBERS_PER_QUERY):
        states = {pk: members[pk] for pk in chunk}
        alike = Q(pk__in=[])
        for key in ("staff_number", "tax_number", "birth_date"):
            values = [state[key] for state in states.values() if state.get(key)]
            alike |= Q(**{f"{key}__in": values})
        columns = zip(*census.members.filter(alike).values_list(*keys), strict=True)
        rows = list_rows.as_states(dict(zip(keys, columns, strict=False)), "")
        for row, pk in zip(rows, matching.Matcher(states).match(rows).members, strict=True):
            if pk:
                yield row["row"], states[pk]
