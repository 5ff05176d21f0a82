"""The collective tariff: a group's lives and a plan in, every figure of the quote out."""

from datetime import date
from fractions import Fraction
from itertools import compress

import numpy as np

from core import dates, money
from core.messages import Message, Refusal
from core.money import Integers
from core.text import fold
from pricing.engine import ranges
from pricing.engine.arrays import Flags
from pricing.engine.basis import DEATH, Basis
from pricing.engine.figures import (
    CoverFigures,
    Factors,
    Figures,
    GroupPrice,
    Instalment,
    MemberResults,
    MemberStatus,
    UnderratedJob,
)
from pricing.engine.group import acceptance, sums, terms
from pricing.engine.group.lives import Lives, by_category, by_job
from pricing.engine.group.occupations import JobList, shipped_list
from pricing.engine.group.plan import Plan
from pricing.engine.group.rating import Holders, RatedCover


def price_group(
    lives: Lives, plan: Plan, basis: Basis, *, jobs: JobList | None = None
) -> GroupPrice:
    """Price every cover of the plan for every life. Raises `Refusal`, naming the cause.

    `jobs`, by default the shipped list, moves no price: it finds who is below their job's group.
    """
    resolved = terms.resolve(plan, basis)
    lines = _blank_lines(lives, plan, basis, list(resolved.shares))
    insured = lines.standing == MemberStatus.INSURED
    factors = _for_groups(resolved.factors, np.unique(lines.risk_group[insured]).tolist())
    discounts = terms.discounts(factors, basis)
    technical = terms.without(discounts, factors)

    covers: dict[str, CoverFigures] = {}
    technical_premium = 0
    for k, (code, share) in enumerate(resolved.shares.items()):
        holds = insured & _within_ages(lives, basis, code)
        lines.sums[k] = money.multiply(lines.base_sum, *share.as_integer_ratio()) * holds
        sums.check_size(lines.sums[k], lives)
        rated = RatedCover(holders_of(lines, k, holds), basis, plan, code)
        premiums = rated.premiums(factors)
        lines.premiums[k, holds], lines.rate_class[k, holds] = premiums, rated.rate_class
        left_out = int(insured.sum() - holds.sum())
        covers[code] = rated.figures(factors, premiums, share=share, left_out=left_out)
        technical_premium += money.total(rated.premiums(technical) if discounts else premiums)

    rules, death_sums = basis.acceptance, lines.sums[lines.index_of(DEATH)]
    free_cover = acceptance.free_cover(death_sums[insured], rules, plan.free_cover_limit)
    limit = min(free_cover.by_formula, free_cover.cap) if free_cover else None
    held, income = (
        dict(zip(covers, lines.sums, strict=True)),
        sums.yearly_income(lives, plan.sum_insured),
    )
    lines.reasons[:] = insured * acceptance.referral_reasons(
        lives, held, limit, basis, yearly_income=income, elsewhere={}
    )
    members = int(insured.sum())
    participation = acceptance.participation(members, plan.staff, rules)
    premium = sum(money.to_minor(cover.premium) for cover in covers.values())
    needed = {"discount": discounts, "participation": participation and not participation.met}
    figures = Figures(
        members=members,
        premium=money.from_minor(premium),
        free_cover_limit=limit,
        covers=covers,
        technical_premium=money.from_minor(technical_premium),
        currency=basis.currency,
        basis=basis.code,
        basis_version=basis.version,
        start=plan.start,
        end=plan.end,
        rating=plan.rating,
        indicative=lives.indicative,
        mean_age=money.round_half_up(Fraction(int(lives.age[insured].sum()), members), 1),
        women=int(lives.female[insured].sum()),
        referred=int(np.count_nonzero(lines.reasons)),
        left_before_start=int((lines.standing == MemberStatus.LEFT).sum()),
        outside_ages=int((lines.standing == MemberStatus.OUTSIDE_AGES).sum()),
        excluded=int((lines.rate_class < 0).any(axis=0).sum()),
        factors=factors,
        instalments=_instalments(premium, plan.start, plan.payments_per_year),
        free_cover=free_cover,
        participation=participation,
        discounts=discounts,
        approvals=[approval for approval, is_needed in needed.items() if is_needed],
        unused_categories=_unused_categories(lives, plan),
        unknown_categories=_unknown_categories(lives, plan, insured),
        underrated_jobs=_underrated_jobs(lives, lines, jobs),
    )
    return GroupPrice(figures, lines)


def holders_of(lines: MemberResults, k: int, holds: Flags) -> Holders:
    return Holders(
        lines.age[holds], lines.female[holds], lines.risk_group[holds], lines.sums[k, holds]
    )


def _blank_lines(lives: Lives, plan: Plan, basis: Basis, covers: list[str]) -> MemberResults:
    """Who is insured, in which risk group and for what sum; the covers are still to be priced."""
    standing = _standing(lives, basis)
    shape = (len(covers), len(lives))
    return MemberResults(
        covers=np.array(covers),
        row=lives.rows,
        age=lives.age,
        female=lives.female,
        risk_group=risk_groups(lives, plan, basis),
        standing=standing,
        reasons=np.zeros(len(lives), dtype=np.int64),
        base_sum=sums.base_sums(lives, plan.sum_insured, standing == MemberStatus.INSURED),
        sums=np.zeros(shape, dtype=np.int64),
        rate_class=np.full(shape, -1, dtype=np.int64),
        premiums=np.zeros(shape, dtype=np.int64),
    )


def _within_ages(lives: Lives, basis: Basis, code: str) -> Flags:
    first, last = basis.covers[code].ages
    return (lives.age >= first) & (lives.age <= last)


def _standing(lives: Lives, basis: Basis) -> Integers:
    standing = np.where(
        _within_ages(lives, basis, DEATH), MemberStatus.INSURED, MemberStatus.OUTSIDE_AGES
    )
    if lives.left is not None:
        standing[lives.left] = MemberStatus.LEFT
    if not (standing == MemberStatus.INSURED).any():
        first, last = basis.covers[DEATH].ages
        raise Refusal(
            "Nobody in the list can be insured: a member must be aged %(first)s to %(last)s"
            " and still employed on the start date.",
            first=first,
            last=last,
        )
    return standing


def risk_groups(lives: Lives, plan: Plan, basis: Basis) -> Integers:
    """The member's own group, else the higher of their job's and category's, or the employer's."""
    of_category = by_category(lives, plan.occupation_by_category)
    named = np.maximum(of_category, by_job(lives, plan.occupation_by_job))
    groups = np.where(named > 0, named, plan.occupation_group)
    if lives.risk_group is not None:
        groups = np.where(lives.risk_group > 0, lives.risk_group, groups)
    for group in np.unique(groups).tolist():
        ranges.one_of(group, basis.factors.occupation, Message("The risk group"), "")
    return groups


def _for_groups(factors: Factors, groups: list[int]) -> Factors:
    """A coefficient that no member pays is neither shown nor counted as a discount."""
    return factors.model_copy(update={"occupation": {g: factors.occupation[g] for g in groups}})


def _instalments(premium: int, start: date, payments: int) -> list[Instalment]:
    return [
        Instalment(due=dates.add_months(start, k * 12 // payments), amount=money.from_minor(part))
        for k, part in enumerate(money.split(premium, payments))
    ]


def _unused_categories(lives: Lives, plan: Plan) -> list[str]:
    named = {*plan.occupation_by_category, *(plan.sum_insured.by_category or {})}
    present = {fold(name) for name in set(lives.category or ())} if named else set()
    return sorted(name for name in named if fold(name) not in present)


def _unknown_categories(lives: Lives, plan: Plan, insured: Flags) -> list[str]:
    if lives.category is None or not plan.occupation_by_category:
        return []
    is_unnamed = insured & (by_category(lives, plan.occupation_by_category) == 0)
    if lives.risk_group is not None:
        is_unnamed &= lives.risk_group == 0
    names = sorted(set(compress(lives.category, is_unnamed.tolist())) - {""})
    return list({fold(name): name for name in names}.values())


def _underrated_jobs(
    lives: Lives, lines: MemberResults, jobs: JobList | None
) -> list[UnderratedJob]:
    if lives.job is None:
        return []
    people = zip(lives.job, lines.risk_group.tolist(), strict=True)
    insured = (lines.standing == MemberStatus.INSURED).tolist()
    return (jobs or shipped_list()).underrated(compress(people, insured))
