"""A review's figures made ready for its page and its documents."""

from datetime import date
from typing import Any

from django.http import HttpResponse

from core import language_and_formats
from core.activity import approvals
from core.documents import letterhead, pdf
from core.language_and_formats import localize
from core.messages import Conflict, Message
from core.money import from_minor
from core.web import charts
from groups.contract_years import UNSPLIT
from groups.models import Review
from groups.models.review_json import (
    ChanceBar,
    ClaimFigures,
    CoverTotals,
    OptionFigures,
    ReviewFigures,
    YearFigures,
)
from groups.quotes import documents, offers
from groups.renewals import analysis
from pricing.engine.basis import Basis
from pricing.engine.covers import cover_name
from pricing.engine.experience.ratios import LossTotals
from underwriting.decisions import terms_in_words

TESTS = {
    "business": Message("The business is broadly unchanged"),
    "covers": Message("The covers are identical"),
    "sums": Message("Sums rise little"),
    "head-count": Message("The head count is steady"),
    "loss-ratio": Message("The loss ratio is acceptable"),
}
STEPS = {
    "members": Message("Head count"),
    "ageing": Message("Ageing"),
    "sums": Message("Sums"),
    "basis": Message("Basis"),
    "experience": Message("Experience"),
    "loadings": Message("Loadings"),
}
APPROVALS = {"commission": Message("High commission"), "loss-ratio": Message("High loss ratio")}


def cover_label(basis: Basis, code: str) -> Any:
    """Return the name of a cover, or of an imported year's premium, which has no cover."""
    return Message("Imported, not split by cover") if code == UNSPLIT else cover_name(basis, code)


def context(review: Review, figures: ReviewFigures) -> dict[str, Any]:
    """Return the template context that the review's page and its documents share."""
    basis = review.basis.rules
    rating = figures["rating"]
    has_expected = rating["expected"] > 0
    return {
        "review": review,
        "year": review.year,
        "currency": review.year.account.currency,
        "figures": figures,
        "limit": float(review.rules.most_loss_ratio),
        "as_of": date.fromisoformat(figures["as_of"]),
        "last_year": LossTotals(**figures["last_year"]),
        "all_years": LossTotals(**figures["all_years"]),
        "years": [_year_row(year) for year in figures["years"]],
        "by_cover": [_cover_row(basis, cover) for cover in figures["covers"]],
        "claims": [_claim_row(basis, claim) for claim in figures["claims"]],
        "reasons": [APPROVALS[code] for code in figures["approvals"]],
        "actual_over_expected": rating["actual"] / rating["expected"] if has_expected else None,
        "moves": [_premium_move(option, figures["old_premium"]) for option in figures["options"]],
        "special": [
            {**member, "words": terms_in_words(basis, member["loadings"], member["exclusion"])}
            for member in figures["special"]
        ],
        "ages": {
            "then": charts.Pyramid(figures["ages"]["then"]),
            "now": charts.Pyramid(figures["ages"]["now"]),
        },
        "chance_chart": _chance_chart(figures["chance"]["bars"]),
        "approvals": approvals.for_subject(review),
    }


def offer_pdf(review: Review, in_language: str | None, today: date) -> HttpResponse:
    """Return the quote's offer, compared with the expiring year. It is a draft until issued."""
    if review.quote is None:
        raise Conflict("An imported contract first needs its staff list and an option.")
    renewal = context(review, analysis.for_review(review, today))
    return documents.offer_pdf(
        review.quote, in_language, "groups/renewals/offer.html", {"renewal": renewal}
    )


def conclusion_pdf(review: Review, in_language: str | None) -> HttpResponse:
    """Return the underwriter's conclusion, which is a draft until the employer accepts.

    It names no member, and no claim's cover.
    """
    if review.underwriter is None or review.figures is None or review.quote is None:
        raise Conflict("There is no conclusion until the final terms are set.")
    with pdf.using_language(in_language):
        values = context(review, review.figures)
    values["insurer"] = review.quote.letterhead or letterhead.current()
    values["parties"] = offers.parties(review.quote)
    name = f"conclusion-{review.year.number}"
    return pdf.download("groups/renewals/conclusion.html", values, name, in_language)


def _year_row(year: YearFigures) -> tuple[date, date, LossTotals]:
    start = date.fromisoformat(year["start"])
    end = date.fromisoformat(year["end"])
    return start, end, LossTotals(**year["totals"])


def _cover_row(basis: Basis, cover: CoverTotals) -> tuple[Any, LossTotals, LossTotals]:
    label = cover_label(basis, cover["cover"])
    return label, LossTotals(**cover["last_year"]), LossTotals(**cover["all_years"])


def _claim_row(basis: Basis, claim: ClaimFigures) -> dict[str, Any]:
    return {
        **claim,
        "cover": cover_name(basis, claim["cover"]),
        "event_on": date.fromisoformat(claim["event_on"]),
        "reported_on": date.fromisoformat(claim["reported_on"]),
    }


def _premium_move(option: OptionFigures, old_premium: int) -> dict[str, Any]:
    """Return an option's way from the old premium to its own, with its five tests."""
    steps = [(STEPS[code], amount) for code, amount in option["steps"]]
    return {
        **option,
        "steps": steps,
        "change": option["premium"] / old_premium - 1 if old_premium else None,
        "tests": [
            (TESTS[test["code"]], test["holds"], Message.from_json(test["text"]))
            for test in option["tests"]
        ],
        "chart": _waterfall_chart(old_premium, steps),
    }


def _waterfall_chart(old_premium: int, steps: list[tuple[Message, int]]) -> charts.ColumnChart:
    spans = [(0.0, old_premium / 100, "first", _in_whole_units(old_premium))]
    level = old_premium
    for _, amount in steps:
        text = _in_whole_units(amount)
        if amount > 0:
            style = "rise"
            text = f"+{text}"
        else:
            style = "fall" if amount else "first"
        spans.append((level / 100, (level + amount) / 100, style, text))
        level += amount
    spans.append((0, level / 100, "first", _in_whole_units(level)))
    labels = [Message("Old"), *(label for label, _ in steps), Message("New")]
    return charts.ColumnChart(list(map(localize, labels)), spans)


def _chance_chart(bars: list[ChanceBar]) -> charts.ColumnChart:
    labels = [
        ("≤" if top else "") + language_and_formats.compact(from_minor(top)) for top, _, _ in bars
    ]
    spans = [
        (0, chance, "second" if is_actual else "first", language_and_formats.percent(chance, 0))
        for _, chance, is_actual in bars
    ]
    return charts.ColumnChart(labels, spans, label_every=2)


def _in_whole_units(minor: int) -> str:
    return language_and_formats.number(from_minor(minor), 0)
