"""All that a review shows, as JSON. Final terms store it, and from then on it never changes."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from core import money
from core.messages import Message
from core.money import exact, from_minor, round_half_up, to_minor
from core.web import charts
from groups.census import previews, storage
from groups.contracts.cover.state import MemberState
from groups.models import Option, Review
from groups.renewals import terms
from groups.renewals.figures.claims_experience import ClaimsExperience
from ledger import entries
from pricing.engine.basis import DEATH
from pricing.engine.experience import credibility
from pricing.engine.experience.aggregate import Distribution
from pricing.engine.experience.ratios import LossTotals

MAX_CLAIMS, BARS = 100, 10
Figures = dict[str, Any]


def for_review(review: Review, as_of: date) -> Figures:
    return review.figures or work_out(ClaimsExperience(review, as_of))


def work_out(record: ClaimsExperience) -> Figures:
    review, year = record.review, record.year
    options = list(review.quote.options.all()) if review.quote else []
    old, special = old_premium(record), terms.special_members(record)
    shown: Sequence[Option | None] = options if options else (None,)
    largest = sorted(record.claims, key=lambda claim: -claim.amount)[:MAX_CLAIMS]
    this_year = record.distribution(all_years=False)
    return {
        "as_of": record.as_of.isoformat(),
        "years": [
            {"number": y.number, "start": str(y.start), "end": str(y.end), "totals": asdict(totals)}
            for y, totals in record.by_year
        ],
        "last_year": asdict(record.last_year),
        "all_years": asdict(record.all_years),
        "covers": _by_cover(record),
        "claims": [
            {**c._asdict(), "event_on": str(c.event_on), "reported_on": str(c.reported_on)}
            for c in largest
        ],
        "pattern_is_stated": record.pattern.is_stated,
        "approvals": approvals(record, options),
        "rating": asdict(record.rating),
        "chance": {
            "last_year": this_year.at_least(record.last_year.incurred),
            "all_years": record.distribution(all_years=True).at_least(record.all_years.incurred),
            "bars": _bars(this_year, record.last_year.incurred),
        },
        "ages": {"then": _ages(record.members_on(year.start)), "now": _ages_now(review)},
        "old_premium": old,
        "is_suggested": terms.is_suggested(review, record.rating.factor, options),
        "options": [_option(record, option, old, special) for option in shown],
        "special": [
            {
                "number": record.roster.number[pk] if record.roster else 0,
                "name": state.get("name") or "",
                **{
                    "loadings": state.get("loadings") or {},
                    "exclusion": state.get("exclusion") or "",
                },
            }
            for pk, state in special.items()
        ],
        "profit_share": profit_share(record),
    }


def approvals(record: ClaimsExperience, options: Sequence[Option]) -> list[str]:
    """Why management must approve. With no option yet, the commission is the expiring year's."""
    asked = [o.figures.factors.commission for o in options if o.figures] or [record.year.commission]
    needed = {
        "commission": exact(max(asked)) > exact(record.review.rules.most_commission),
        "loss-ratio": record.is_loss_high,
    }
    return [reason for reason, applies in needed.items() if applies]


def summary(record: ClaimsExperience) -> Figures:
    """What the list of reviews shows."""
    quote = record.review.quote
    return {
        "as_of": record.as_of.isoformat(),
        "approvals": approvals(record, list(quote.options.all()) if quote else []),
        "last_year": record.last_year.ratios(),
        "all_years": record.all_years.ratios(),
        "premium": record.last_year.premium,
        "factor": record.rating.factor,
    }


def old_premium(record: ClaimsExperience) -> int:
    """At full sums, at the year's start."""
    contract = record.year.contract
    return (
        to_minor(contract.figures.premium)
        if contract
        else entries.totals(record.year.account)["premium"]
    )


def _option(
    record: ClaimsExperience, option: Option | None, old: int, special: dict[int, MemberState]
) -> Figures:
    extra = terms.members_loadings(option, special) if option else 0
    steps, checks = terms.steps(record, old, option, extra), _tests(record, option)
    return {
        "id": option and option.pk,
        "name": option.name if option else "",
        "steps": list(steps.items()),
        "members_loadings": extra,
        "premium": old + sum(steps.values()),
        "tests": [
            {"code": code, "holds": holds, "text": text.to_json()} for code, holds, text in checks
        ],
        "carries_over": all(holds for _, holds, _ in checks),
    }


def _tests(
    record: ClaimsExperience, option: Option | None
) -> list[tuple[str, bool | None, Message]]:
    """Underwriting carries over only if all five hold. One that cannot be made yet is None."""
    review, rules, new = record.review, record.review.rules, option.figures if option else None
    business = (
        Message("The underwriter takes it to be so.")
        if review.same_business
        else Message("The underwriter finds that it has changed.")
    )
    losses = Message(
        "Net: %(last)s in the last year, and %(all)s in all years. The limit is %(most)s%%.",
        last=_percent(record.last_year.net_loss_ratio),
        all=_percent(record.all_years.net_loss_ratio),
        most=(rules.most_loss_ratio * 100).normalize(),
    )
    found: list[tuple[str, bool | None, Message]] = [("business", review.same_business, business)]
    if option is None or new is None:
        waiting = Message("This needs the staff list and a priced option.")
        found += [(code, None, waiting) for code in ("covers", "sums", "head-count")]
    else:
        heads, whole = _at_the_end(record)
        was, now = Fraction(whole, heads or 1), Fraction(terms.total_sum(new), new.members)
        sums = Message(
            "The mean death sum goes from %(old)s to %(new)s: %(change)s."
            " The limit is +%(most)s%%.",
            old=from_minor(round(was)),
            new=from_minor(round(now)),
            change=_percent(now / was - 1 if was else None),
            most=(rules.most_sums_rise * 100).normalize(),
        )
        count = Message(
            "From %(old)s at the year's end to %(new)s: %(change)s. The limit is ±%(most)s%%.",
            old=heads,
            new=new.members,
            change=_percent(Fraction(new.members, heads) - 1 if heads else None),
            most=(rules.most_head_count_change * 100).normalize(),
        )
        found += [
            ("covers", *_same_covers(record, option)),
            ("sums", now <= was * (1 + exact(rules.most_sums_rise)), sums),
            ("head-count", abs(new.members - heads) <= heads * rules.most_head_count_change, count),
        ]
    return [*found, ("loss-ratio", not record.is_loss_high, losses)]


def _same_covers(record: ClaimsExperience, option: Option) -> tuple[bool, Message]:
    contract = record.year.contract
    if contract is None:
        return record.review.same_covers, Message(
            "An imported year has no covers on record, so the underwriter must say."
        )
    old, new = (
        {
            code: (
                cover.share,
                figures.factors.hours_per_day,
                plan.variants.get(code),
                code == "temporary-incapacity" and plan.incapacity,
            )
            for code, cover in figures.covers.items()
        }
        for plan, figures in (
            (contract.plan, contract.figures),
            (option.plan, option.check_priced()),
        )
    )
    basis = option.quote.basis.rules
    differing = [basis.covers[c].name for c in basis.covers if old.get(c) != new.get(c)]
    if differing:
        return False, Message("These differ: %(covers)s.", covers=differing)
    return True, Message(
        "The same covers, shares and hours: %(covers)s.", covers=[basis.covers[c].name for c in new]
    )


def _at_the_end(record: ClaimsExperience) -> tuple[int, int]:
    """The head count and the death sums that the plan gives them."""
    contract = record.year.contract
    if contract is None:
        return record.year.members, record.year.total_sum
    sums = [
        contract.tariff.sums(s["base"], s["years"]).get(DEATH, 0) for s in record.members.values()
    ]
    return sum(map(bool, sums)), sum(sums)


def _percent(share: Fraction | float | None) -> Message | str:
    return (
        "—" if share is None else Message("%(share)s%%", share=round_half_up(exact(share) * 100, 2))
    )


def _by_cover(record: ClaimsExperience) -> list[Figures]:
    cells = record.cells
    last = cells.take(cells.account == record.year.account_id)
    recent, whole = last.by(last.cover.tolist()), cells.by(cells.cover.tolist())
    order = list(record.review.basis.rules.covers)
    return [
        {
            "cover": code,
            "last_year": asdict(recent.get(code, LossTotals())),
            "all_years": asdict(whole[code]),
        }
        for code in sorted(
            whole, key=lambda code: order.index(code) if code in order else len(order)
        )
    ]


def _bars(found: Distribution, actual: int) -> list[list[Any]]:
    """The chance of no claim, and then of each band of totals: its top, and whether it is ours."""
    top = max(found.quantile(0.99), actual, 1)
    width = max(charts.round_step(top / (BARS - 1)), found.step)
    tops = [width * n for n in range(int(np.ceil(top / width)) + 1)]
    above = [float(found.chances[int(amount / found.step + 1e-9) + 1 :].sum()) for amount in tops]
    chances = -np.diff([1, *above])
    ours = next(n for n, amount in enumerate(tops) if amount >= actual)
    return [
        [round(t), max(float(c), 0), n == ours]
        for n, (t, c) in enumerate(zip(tops, chances, strict=True))
    ]


def _ages(members: dict[int, MemberState]) -> list[charts.Band]:
    ages = np.array([state["years"] for state in members.values()], dtype=np.int64)
    return charts.age_structure(
        ages, np.array([s["sex"] == "female" for s in members.values()], dtype=bool)
    )


def _ages_now(review: Review) -> list[charts.Band]:
    quote = review.quote
    return previews.ages(storage.lives_of(quote.census, quote.start)) if quote else []


def profit_share(record: ClaimsExperience) -> Figures | None:
    review = record.review
    if not review.profit_share:
        return None
    years = [(totals.earned, totals.incurred + totals.ibnr) for _, totals in record.by_year]
    share, allowance = (Decimal(repr(v)) for v in (review.profit_share, review.expense_allowance))
    amount, brought = credibility.profit_share(years, share, allowance)
    premium, claims = years[-1]
    expenses = money.part(premium, *allowance.as_integer_ratio())
    return {
        "premium": premium,
        "expenses": expenses,
        "claims": claims,
        "brought_forward": brought,
        "amount": amount,
    }
