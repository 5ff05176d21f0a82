"""The loss-ratio review as JSON, charts and PDF."""

from datetime import date
from typing import Any, NamedTuple

import numpy as np
from django.http import HttpResponse
from django.utils.translation import gettext as _

from core import language_and_formats, money
from core.documents import letterhead, pdf
from core.web import charts
from groups.models import Review
from ledger.experience import QUARTERS
from portfolio.loss_ratios.report import CUTS, LossRatioReport
from pricing.engine.arrays import Floats

MAX_PRINTED_ROWS = 60
SHOWN_LAGS = 5
SHOWN_ORIGINS = 8
"""The page's triangle has the latest quarters of events, and their first quarters of delay."""
DARKEST_SHADE = 4


class TriangleCell(NamedTuple):
    """An amount in whole units of the currency, and a shade from 0 to `DARKEST_SHADE`."""

    amount: int
    shade: int


def rows_as_json(report: LossRatioReport, cut: str) -> list[dict[str, Any]]:
    """Return the rows of one cut, as the API and the command give them."""
    return [
        {"key": row.key, "label": row.label, "currency": report.currency, **row.totals.to_json()}
        for row in report.rows(cut)
    ]


def report_context(report: LossRatioReport, cut: str) -> dict[str, Any]:
    """Return what every template of the review needs, the table's rows aside."""
    book = report.book
    return {
        "report": report,
        "as_of": book.as_of,
        "total": report.total,
        "cut": CUTS[cut],
        "only": [(key, CUTS[key], book.label(key, value)) for key, value in report.only.items()],
        "method": Review.Ibnr(book.method).label,
        "limit": float(book.basis.experience.most_loss_ratio),
        "trend": _trend_chart(report),
        "lags": range(SHOWN_LAGS),
        "triangle": _triangle(report),
        "pattern": _pattern_chart(report),
    }


def download_pdf(report: LossRatioReport, cut: str, language_code: str | None) -> HttpResponse:
    """Return the review as a PDF, with its labels in the document's language."""
    with pdf.using_language(language_code):
        rows = report.rows(cut)
        context = {
            **report_context(report, cut),
            "rows": [(row, "") for row in rows[:MAX_PRINTED_ROWS]],
            "count": len(rows),
            "insurer": letterhead.current(),
        }
        name = f"loss-ratios-{report.book.as_of}"
        return pdf.download("portfolio/loss_ratios/losses_pdf.html", context, name, language_code)


def _trend_chart(report: LossRatioReport) -> charts.LineChart:
    """Chart the net loss ratio. One quarter is mostly noise, so each point is of twelve months."""
    quarters = report.quarters()
    net_premium = _rolling_year([totals.net for _end, totals in quarters])
    incurred = _rolling_year([totals.incurred for _end, totals in quarters])
    ibnr = _rolling_year([totals.ibnr for _end, totals in quarters])
    limit = float(report.book.basis.experience.most_loss_ratio)
    series = [
        charts.ChartSeries(language_and_formats.percent(limit), "limit", [limit] * len(quarters)),
        charts.ChartSeries(_("With IBNR"), "second", _ratios(incurred + ibnr, net_premium)),
        charts.ChartSeries(_("Reported claims"), "first", _ratios(incurred, net_premium)),
    ]
    return charts.LineChart(
        [language_and_formats.month(end, short=True) for end, _totals in quarters], series
    )


def _rolling_year(by_quarter: list[int]) -> Floats:
    """Return, for each quarter, the sum of it and the three before it."""
    return np.convolve(by_quarter, np.ones(4))[: len(by_quarter)]


def _ratios(claims: Floats, premiums: Floats) -> list[float | None]:
    pairs = zip(claims.tolist(), premiums.tolist(), strict=True)
    return [claimed / premium if premium > 0 else None for claimed, premium in pairs]


def _triangle(report: LossRatioReport) -> list[tuple[date, list[TriangleCell | None]]]:
    """Return the latest origins, each by its last day. A cell still in the future is None."""
    triangle = report.pattern.triangle
    quarter_ends = report.book.periods.quarter_ends.tolist()[1:]
    largest = max(triangle[-SHOWN_ORIGINS:].max(), 1)

    def cell(origin: int, lag: int) -> TriangleCell | None:
        if origin + lag >= QUARTERS:
            return None
        minor_units = triangle[origin, lag]
        amount = int(money.round_half_up(minor_units / 100, 0))
        return TriangleCell(amount, shade=int(np.ceil(DARKEST_SHADE * minor_units / largest)))

    return [
        (quarter_ends[origin], [cell(origin, lag) for lag in range(SHOWN_LAGS)])
        for origin in range(QUARTERS - SHOWN_ORIGINS, QUARTERS)
    ]


def _pattern_chart(report: LossRatioReport) -> charts.ColumnChart:
    shares = report.pattern.share(np.arange(SHOWN_LAGS)).tolist()
    columns = [(0, share, "first", language_and_formats.percent(share, 0)) for share in shares]
    return charts.ColumnChart(list(range(SHOWN_LAGS)), columns)
