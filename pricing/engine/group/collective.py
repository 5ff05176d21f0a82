"""The collective tariff: a group's lives and a plan in, every figure of the quote out."""

from decimal import Decimal
from fractions import Fraction
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from core import money
from core.messages import Message, Refusal
from core.money import Integers
from core.text import fold
from pricing.engine import ranges
from pricing.engine.arrays import Flags
from pricing.engine.basis import DEATH, Basis
from pricing.engine.figures import (
    CoverFigures,
    Discount,
    Factors,
    Figures,
    FreeCover,
    GroupPrice,
    MemberResults,
    MemberStatus,
    Participation,
    UnderratedJob,
)
from pricing.engine.group import (
    factors_and_discounts,
    free_cover_limit,
    participation_and_referrals,
    sums,
)
from pricing.engine.group.instalments import instalments_due
from pricing.engine.group.job_risk_groups import JobList, shipped_list
from pricing.engine.group.lives import Lives, by_category, by_job
from pricing.engine.group.plan import Plan
from pricing.engine.group.rating import Holders, RatedCover


def price_group(
    lives: Lives, plan: Plan, basis: Basis, *, jobs: JobList | None = None
) -> GroupPrice:
    """Price every cover of the plan for every life. Raises `Refusal`, naming the cause.

    `jobs`, by default the shipped list, moves no price: it finds who is below their job's group.
    """
    resolved = factors_and_discounts.resolve(plan, basis)
    results = _unpriced_results(lives, plan, basis, list(resolved.shares))
    insured = results.standing == MemberStatus.INSURED
    members = int(insured.sum())
    factors = _for_groups(resolved.factors, np.unique(results.risk_group[insured]).tolist())
    discounts = factors_and_discounts.discounts(factors, basis)
    charged = factors_and_discounts.Terms(factors, resolved.shares)
    priced = _price_covers(results, lives, plan, basis, charged, discounts)
    free_cover, limit = _refer_members(results, lives, plan, basis)
    participation = participation_and_referrals.participation(members, plan.staff, basis.acceptance)
    figures = Figures(
        members=members,
        premium=money.from_minor(priced.premium),
        free_cover_limit=limit,
        covers=priced.covers,
        technical_premium=money.from_minor(priced.technical_premium),
        currency=basis.currency,
        basis=basis.code,
        basis_version=basis.version,
        start=plan.start,
        end=plan.end,
        rating=plan.rating,
        indicative=lives.indicative,
        **_head_counts(results, insured),
        factors=factors,
        instalments=instalments_due(priced.premium, plan.start, plan.payments_per_year),
        free_cover=free_cover,
        participation=participation,
        discounts=discounts,
        approvals=_approvals_needed(discounts, participation),
        unused_categories=_unused_categories(lives, plan),
        unknown_categories=_unknown_categories(lives, plan, insured),
        underrated_jobs=_underrated_jobs(lives, results, jobs),
    )
    return GroupPrice(figures, results)


class _PricedCovers(NamedTuple):
    """The covers' figures and totals. The technical premium is that without the discounts."""

    covers: dict[str, CoverFigures]
    premium: int
    technical_premium: int


def _price_covers(
    results: MemberResults,
    lives: Lives,
    plan: Plan,
    basis: Basis,
    charged: factors_and_discounts.Terms,
    discounts: list[Discount],
) -> _PricedCovers:
    """Fill in each person's sums, rate classes and premiums, and return the covers' figures."""
    insured = results.standing == MemberStatus.INSURED
    factors = charged.factors
    technical = factors_and_discounts.without_discounts(discounts, factors)
    covers = {}
    technical_premium = 0
    for index, (code, share) in enumerate(charged.shares.items()):
        holds = insured & _within_ages(lives, basis, code)
        results.sums[index] = money.multiply(results.base_sum, *share.as_integer_ratio()) * holds
        sums.check_size(results.sums[index], lives)
        rated = RatedCover(_holders(results, index, holds), basis, plan, code)
        premiums = rated.premiums(factors)
        results.premiums[index, holds] = premiums
        results.rate_class[index, holds] = rated.rate_class
        left_out = int(insured.sum() - holds.sum())
        covers[code] = rated.figures(factors, premiums, share=share, left_out=left_out)
        technical_premium += money.total(rated.premiums(technical) if discounts else premiums)
    premium = sum(money.to_minor(cover.premium) for cover in covers.values())
    return _PricedCovers(covers, premium, technical_premium)


def _refer_members(
    results: MemberResults, lives: Lives, plan: Plan, basis: Basis
) -> tuple[FreeCover | None, Decimal | None]:
    """Fill in why each member is referred. Return the free cover's working, and its limit."""
    insured = results.standing == MemberStatus.INSURED
    sums_by_cover = dict(zip(results.covers.tolist(), results.sums, strict=True))
    death_sums = sums_by_cover[DEATH][insured]
    free_cover = free_cover_limit.free_cover(death_sums, basis.acceptance, plan.free_cover_limit)
    limit = min(free_cover.by_formula, free_cover.cap) if free_cover else None
    income = sums.yearly_income(lives, plan.sum_insured)
    results.reasons[:] = insured * participation_and_referrals.referral_reasons(
        lives, sums_by_cover, limit, basis, yearly_income=income, elsewhere={}
    )
    return free_cover, limit


def _head_counts(results: MemberResults, insured: Flags) -> dict[str, Any]:
    """Return the figures that describe the people."""
    mean_age = Fraction(int(results.age[insured].sum()), int(insured.sum()))
    return {
        "mean_age": money.round_half_up(mean_age, 1),
        "women": int(results.female[insured].sum()),
        "referred": int(np.count_nonzero(results.reasons)),
        "left_before_start": int((results.standing == MemberStatus.LEFT).sum()),
        "outside_ages": int((results.standing == MemberStatus.OUTSIDE_AGES).sum()),
        "excluded": int((results.rate_class < 0).any(axis=0).sum()),
    }


def _approvals_needed(discounts: list[Discount], participation: Participation | None) -> list[str]:
    approvals = []
    if discounts:
        approvals.append("discount")
    if participation and not participation.met:
        approvals.append("participation")
    return approvals


def holders_of(results: MemberResults, code: str) -> Holders:
    """Return the people who hold a cover of a group that is priced already."""
    index = results.index_of(code)
    return _holders(results, index, results.rate_class[index] >= 0)


def _holders(results: MemberResults, index: int, holds: Flags) -> Holders:
    return Holders(
        age=results.age[holds],
        female=results.female[holds],
        risk_group=results.risk_group[holds],
        sums=results.sums[index, holds],
    )


def _unpriced_results(lives: Lives, plan: Plan, basis: Basis, covers: list[str]) -> MemberResults:
    """Return who is insured, in which risk group and for what sum, with no cover priced yet."""
    statuses = _member_statuses(lives, basis)
    shape = (len(covers), len(lives))
    return MemberResults(
        covers=np.array(covers),
        row=lives.rows,
        age=lives.age,
        female=lives.female,
        risk_group=risk_groups(lives, plan, basis),
        standing=statuses,
        reasons=np.zeros(len(lives), dtype=np.int64),
        base_sum=sums.base_sums(lives, plan.sum_insured, statuses == MemberStatus.INSURED),
        sums=np.zeros(shape, dtype=np.int64),
        rate_class=np.full(shape, -1, dtype=np.int64),
        premiums=np.zeros(shape, dtype=np.int64),
    )


def _within_ages(lives: Lives, basis: Basis, code: str) -> Flags:
    first, last = basis.covers[code].ages
    return (lives.age >= first) & (lives.age <= last)


def _member_statuses(lives: Lives, basis: Basis) -> Integers:
    statuses = np.where(
        _within_ages(lives, basis, DEATH), MemberStatus.INSURED, MemberStatus.OUTSIDE_AGES
    )
    if lives.left is not None:
        statuses[lives.left] = MemberStatus.LEFT
    if not (statuses == MemberStatus.INSURED).any():
        first, last = basis.covers[DEATH].ages
        raise Refusal(
            "Nobody in the list can be insured: a member must be aged %(first)s to %(last)s"
            " and still employed on the start date.",
            first=first,
            last=last,
        )
    return statuses


def risk_groups(lives: Lives, plan: Plan, basis: Basis) -> Integers:
    """Return each person's risk group.

    It is their own, else the higher of their job's and their category's, else the employer's.
    """
    of_category = by_category(lives, plan.occupation_by_category)
    named = np.maximum(of_category, by_job(lives, plan.occupation_by_job))
    groups = np.where(named > 0, named, plan.occupation_group)
    if lives.risk_group is not None:
        groups = np.where(lives.risk_group > 0, lives.risk_group, groups)
    for group in np.unique(groups).tolist():
        ranges.one_of(group, basis.factors.occupation, Message("The risk group"), "")
    return groups


def _for_groups(factors: Factors, groups: list[int]) -> Factors:
    """Drop the coefficients that no member pays: they are neither shown nor a discount."""
    return factors.model_copy(update={"occupation": {g: factors.occupation[g] for g in groups}})


def _unused_categories(lives: Lives, plan: Plan) -> list[str]:
    """Return the categories that the plan names and no member has."""
    named = {*plan.occupation_by_category, *(plan.sum_insured.by_category or {})}
    present = {fold(name) for name in set(lives.category or ())} if named else set()
    return sorted(name for name in named if fold(name) not in present)


def _unknown_categories(lives: Lives, plan: Plan, insured: Flags) -> list[str]:
    """Return the members' categories that the plan gives no risk group."""
    if lives.category is None or not plan.occupation_by_category:
        return []
    is_unnamed = insured & (by_category(lives, plan.occupation_by_category) == 0)
    if lives.risk_group is not None:
        is_unnamed &= lives.risk_group == 0
    names = sorted(set(compress(lives.category, is_unnamed.tolist())) - {""})
    return list({fold(name): name for name in names}.values())


def _underrated_jobs(
    lives: Lives, results: MemberResults, jobs: JobList | None
) -> list[UnderratedJob]:
    if lives.job is None:
        return []
    people = zip(lives.job, results.risk_group.tolist(), strict=True)
    insured = (results.standing == MemberStatus.INSURED).tolist()
    return (jobs or shipped_list()).underrated(compress(people, insured))
