"""A review's figures made ready for its page and its documents."""

from datetime import date
from typing import Any

from django.http import HttpResponse

from core import language
from core.activity import approvals
from core.documents import letterhead, pdf
from core.language import localize
from core.messages import Conflict, Message
from core.money import from_minor
from core.web import charts
from groups.contract_years import UNSPLIT
from groups.models import Review
from groups.quotes import documents, offers
from groups.renewals import analysis
from groups.renewals.analysis import Figures
from pricing.engine.basis import Basis
from pricing.engine.experience.ratios import LossTotals
from pricing.engine.group.tariff import cover_name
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
    return Message("Imported, not split by cover") if code == UNSPLIT else cover_name(basis, code)


def context(review: Review, figures: Figures) -> dict[str, Any]:
    basis, day, rating = review.basis.rules, date.fromisoformat, figures["rating"]
    return {
        "review": review,
        "year": review.year,
        "currency": review.year.account.currency,
        "figures": figures,
        "limit": float(review.rules.most_loss_ratio),
        "as_of": day(figures["as_of"]),
        "last_year": LossTotals(**figures["last_year"]),
        "all_years": LossTotals(**figures["all_years"]),
        "years": [
            (day(y["start"]), day(y["end"]), LossTotals(**y["totals"])) for y in figures["years"]
        ],
        "by_cover": [
            (
                cover_label(basis, c["cover"]),
                LossTotals(**c["last_year"]),
                LossTotals(**c["all_years"]),
            )
            for c in figures["covers"]
        ],
        "claims": [
            {
                **c,
                "cover": cover_name(basis, c["cover"]),
                **{k: day(c[k]) for k in ("event_on", "reported_on")},
            }
            for c in figures["claims"]
        ],
        "reasons": [APPROVALS[code] for code in figures["approvals"]],
        "actual_over_expected": rating["actual"] / rating["expected"]
        if rating["expected"] > 0
        else None,
        "moves": [_move(option, figures["old_premium"]) for option in figures["options"]],
        "special": [
            {**member, "words": terms_in_words(basis, member["loadings"], member["exclusion"])}
            for member in figures["special"]
        ],
        "ages": {when: charts.Pyramid(bands) for when, bands in figures["ages"].items()},
        "chance_chart": _chance_chart(figures["chance"]["bars"]),
        "approvals": approvals.for_subject(review),
    }


def offer_pdf(review: Review, asked: str | None, today: date) -> HttpResponse:
    """The quote's offer, with how it stands to the expiring year. Until it is issued, a draft."""
    if review.quote is None:
        raise Conflict("An imported contract first needs its staff list and an option.")
    renewal = context(review, analysis.for_review(review, today))
    return documents.offer_pdf(
        review.quote, asked, "groups/renewals/offer.html", {"renewal": renewal}
    )


def conclusion_pdf(review: Review, asked: str | None) -> HttpResponse:
    """It names no member, and no claim's cover. It is a draft until the employer accepts."""
    if review.underwriter is None or review.figures is None or review.quote is None:
        raise Conflict("There is no conclusion until the final terms are set.")
    quote = review.quote
    about = {"insurer": quote.letterhead or letterhead.current(), "parties": offers.parties(quote)}
    name = f"conclusion-{review.year.number}"
    with pdf.using_language(asked):
        shown = context(review, review.figures)
    return pdf.download("groups/renewals/conclusion.html", {**shown, **about}, name, asked)


def _move(option: Figures, old: int) -> dict[str, Any]:
    steps = [(STEPS[code], amount) for code, amount in option["steps"]]
    spans, level = [(0.0, old / 100, "first", _short(old))], old
    for _, amount in steps:
        sign, style = ("+", "rise") if amount > 0 else ("", "fall" if amount else "first")
        spans.append((level / 100, (level + amount) / 100, style, sign + _short(amount)))
        level += amount
    spans.append((0, level / 100, "first", _short(level)))
    labels = [Message("Old"), *(label for label, _ in steps), Message("New")]
    return {
        **option,
        "steps": steps,
        "change": option["premium"] / old - 1 if old else None,
        "tests": [
            (TESTS[t["code"]], t["holds"], Message.from_json(t["text"])) for t in option["tests"]
        ],
        "chart": charts.ColumnChart(list(map(localize, labels)), spans),
    }


def _chance_chart(bars: list[list[Any]]) -> charts.ColumnChart:
    labels = [("≤" if top else "") + language.compact(from_minor(top)) for top, _, _ in bars]
    spans = [
        (0, chance, "second" if ours else "first", language.percent(chance, 0))
        for _, chance, ours in bars
    ]
    return charts.ColumnChart(labels, spans, label_every=2)


def _short(minor: int) -> str:
    return language.number(from_minor(minor), 0)
