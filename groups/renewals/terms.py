"""Next year's terms: the quote that holds them, and the steps from the old premium to the new."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max, Q

from core import money
from core.db import bulk
from core.messages import Refusal
from core.models import Role, User
from core.money import round_half_up, to_minor
from core.text import fold
from groups.census import storage
from groups.contracts.changes import typed_details
from groups.contracts.cover import matching, timeline
from groups.contracts.cover.state import MemberState, as_state
from groups.contracts.lists import rows as list_rows
from groups.models import Census, Change, Member, Option, Quote, Review
from groups.quotes import quoting
from groups.renewals.figures.claims_experience import ClaimsExperience
from pricing.engine import price_group
from pricing.engine.basis import DEATH, Basis
from pricing.engine.figures import Figures
from pricing.engine.group.tariff import Loading, Tariff, fix_rates

SUGGESTED = "Запропонований"
STEPS = ("members", "ageing", "sums", "basis", "experience", "loadings")


def seller(review: Review) -> User | None:
    owner = review.year.owner
    sales = User.objects.filter(role=Role.SALES, is_active=True)
    return owner if owner and owner.is_active and owner.role == Role.SALES else sales.first()


def new_quote(review: Review, census: Census, owner: User, today: date) -> Quote:
    """It starts on the anniversary. A line begun on 29 February goes back to it when it can."""
    year, contract = review.year, review.year.contract
    first = type(year).objects.filter(line=year.line).earliest("start").start
    is_clamped = year.anniversary.day < first.day and (year.anniversary + timeline.ONE_DAY).day == 1
    old = contract.quote if contract else None
    review.quote = Quote.objects.create(
        number=quoting.next_number(today),
        employer=year.employer,
        owner=owner,
        start=year.anniversary,
        anniversary_day=first.day if is_clamped else None,
        basis=review.basis,
        census=census,
        currency=year.account.currency,
        renews=year,
        broker=old.broker if old else "",
        conditions=old.conditions if old else "",
    )
    return review.quote


def census_of_members(record: ClaimsExperience, owner: User) -> Census:
    """Those in force at the year's end, as a staff list."""
    year, contract, members = record.year, record.year.contract, record.members
    assert contract
    if not members:
        raise Refusal("Nobody is a member at the end of this year.")
    period, record.review.last_change_id = contract.salary_period, last_change(record.review)
    census = Census.objects.create(
        employer=year.employer,
        people=len(members),
        currency=contract.currency,
        salary_period=period,
        created_by=owner,
    )
    older = round(contract.plan.months / 12)

    def row(number: int, state: MemberState) -> tuple[Any, ...]:
        texts = [str(state.get(key) or "") for key in storage.TEXTS]
        income, age = state.get("income"), state.get("age")
        others = {
            **{key: state.get(key) for key in (*storage.DATES, *storage.OTHERS)},
            "row": number,
            "age": None if age is None else age + older,
            "salary": income and money.part(income, 1, 12 if period == "monthly" else 1),
            "declared": state.get("declared", True),
        }
        return census.pk, *texts, fold(" ".join(texts)), *others.values()

    columns = ["census_id", *storage.TEXTS, "search", *storage.DATES, *storage.OTHERS]
    assert record.roster
    bulk.insert(Member, columns, (row(record.roster.number[pk], s) for pk, s in members.items()))
    return census


def last_change(review: Review) -> int:
    changes = Change.objects.filter(contract=review.year.contract_id or 0)
    return changes.aggregate(last=Max("pk"))["last"] or 0


def old_terms(review: Review) -> quoting.Terms | None:
    """Without the factor for past claims. For an imported year, the first option's stand in."""
    contract = review.year.contract
    if contract is None:
        option = review.quote.options.first() if review.quote else None
        return {k: v for k, v in option.terms.items() if k != "adjustment"} if option else None
    sums = {k: v for k, v in contract.terms.get("sum_insured", {}).items() if k != "salary_period"}
    adjustment = contract.figures.factors.adjustment / review.year.experience
    return {**contract.terms, "sum_insured": sums, "adjustment": str(round_half_up(adjustment, 4))}


def with_factor(terms: quoting.Terms, factor: float, basis: Basis) -> quoting.Terms:
    """Within the adjustment's range."""
    allowed = basis.factors.adjustment
    wanted = round_half_up(
        Decimal(terms.get("adjustment") or allowed.default) * Decimal(repr(factor)), 4
    )
    if allowed.gap and abs(wanted - allowed.default) < allowed.gap:
        wanted = allowed.default
    return {**terms, "adjustment": f"{min(max(wanted, allowed.low), allowed.high).normalize():f}"}


def suggest(review: Review, factor: float) -> None:
    """Makes or mends the option that has the old terms at the suggested rate."""
    quote, terms = review.quote, old_terms(review)
    if quote is None or terms is None:
        raise Refusal("An imported contract first needs its staff list and an option.")
    terms = quoting.terms_of(quote.plan_with(with_factor(terms, factor, quote.basis.rules)))
    options = list(quote.options.all())
    same = [o for o in options if o.terms == terms] or [o for o in options if o.name == SUGGESTED]
    if not same and len(options) >= quoting.MAX_OPTIONS:
        raise Refusal("A quote holds at most %(most)s options.", most=quoting.MAX_OPTIONS)
    option = same[0] if same else Option(quote=quote, name=SUGGESTED)
    option.terms = terms
    option.save()
    quoting.reprice(quote)


def is_suggested(review: Review, factor: float, options: Sequence[Option]) -> bool:
    """Whether any option is priced within half a percent of the factor."""
    wanted = float(with_factor(old_terms(review) or {}, factor, review.basis.rules)["adjustment"])
    return any(
        o.figures and abs(o.figures.factors.adjustment / wanted - 1) < 0.005 for o in options
    )


def steps(
    record: ClaimsExperience, old_premium: int, option: Option | None, extra: int
) -> dict[str, int]:
    """From the old premium to the option's with its members' loadings, `extra`. They add up.

    With no option to price, only experience moves it.
    """
    year, factor, found = record.year, record.rating.factor, dict.fromkeys(STEPS, 0)
    terms = old_terms(record.review)
    if option is None or option.figures is None or terms is None:
        return {**found, "experience": round(old_premium * (factor / year.experience - 1))}
    quote, new = option.quote, option.figures
    lives = storage.lives_of(quote.census, quote.start)
    terms = {**terms, "sum_insured": option.terms.get("sum_insured", {})}

    def priced(times: float, basis: Basis) -> int:
        plan = quote.plan_with(with_factor(terms, times, basis))
        return to_minor(price_group(lives, plan, basis).figures.premium)

    heads = money.part(old_premium, new.members, year.members)
    sums = money.part(old_premium, total_sum(new), year.total_sum)
    try:
        today = priced(year.experience, quote.basis.rules)
        before = priced(year.experience, year.contract.basis.rules) if year.contract else sums
        suggested = priced(factor, quote.basis.rules)
    except Refusal:  # The old terms no longer price, so all the rest is a change of terms.
        today = before = suggested = sums
    aged = money.part(heads, before, sums) if sums else heads
    points = [old_premium, heads, aged, before, today, suggested, to_minor(new.premium) + extra]
    return {
        step: after - first for step, first, after in zip(STEPS, points, points[1:], strict=False)
    }


def total_sum(figures: Figures) -> int:
    return to_minor(figures.covers[DEATH].sum_insured)


def special_members(record: ClaimsExperience) -> dict[int, MemberState]:
    """Those with a loading or an exclusion, now or next year, as they will be next year."""
    roster, changed = record.roster, record.review.loadings
    found = {}
    for pk, state in record.members.items():
        own = changed.get(str(roster.number[pk])) if roster else None
        if own is not None or state.get("loadings") or state.get("exclusion"):
            found[pk] = state | as_state(own or {})
    return found


def members_loadings(option: Option, special: dict[int, MemberState]) -> int:
    """What those members' own loadings add to the option's premium."""
    if not special or option.figures is None:
        return 0
    price, basis = option.price, option.quote.basis.rules
    tariff, lines = Tariff(option.plan, basis, fix_rates(price, option.plan, basis)), price.lines
    place, extra = {row: i for i, row in enumerate(lines.row.tolist())}, 0
    for row, state in _in_list(option.quote.census, special):
        i = place[row]
        life = (int(lines.age[i]), bool(lines.female[i]), int(lines.risk_group[i]))
        for k, code in enumerate(lines.covers.tolist()):
            if lines.rate_class[k, i] >= 0 and code in (state.get("loadings") or {}):
                loading = Loading(*state["loadings"][code])
                loaded = tariff.hold(code, int(lines.sums[k, i]), life, loading).premium
                extra += (0 if loading.declined else loaded) - int(lines.premiums[k, i])
    return extra


def _in_list(census: Census, members: dict[int, MemberState]) -> Iterator[tuple[int, MemberState]]:
    keys = ("row", *typed_details.FIELDS)
    for some in bulk.chunks(members, 250):
        states = {pk: members[pk] for pk in some}
        alike = Q(pk__in=[])
        for key in ("staff_number", "tax_number", "birth_date"):
            alike |= Q(**{f"{key}__in": [s[key] for s in states.values() if s.get(key)]})
        columns = zip(*census.members.filter(alike).values_list(*keys), strict=True)
        rows = list_rows.as_states(dict(zip(keys, columns, strict=False)), "")
        for row, pk in zip(rows, matching.Matcher(states).match(rows).members, strict=True):
            if pk:
                yield row["row"], states[pk]
