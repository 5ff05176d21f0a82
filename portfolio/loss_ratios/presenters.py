"""The loss-ratio review as JSON, charts, XLSX and PDF."""

from collections.abc import Sequence
from typing import IO, Any

import numpy as np
from django.http import HttpResponse
from django.utils.translation import gettext as _

from core import language
from core.documents import letterhead, pdf, spreadsheets
from core.documents.spreadsheets import Styled
from core.language import localize
from core.money import from_minor
from core.web import charts
from groups.models import Review
from ledger.experience import QUARTERS, Incurred
from portfolio.loss_ratios.report import CUTS, LossRatioReport, ReportRow
from pricing.engine.experience.ratios import LossTotals
from pricing.engine.group.tariff import cover_name

MAX_PRINTED, LAGS, ORIGINS = 60, 5, 8


def rows_as_json(report: LossRatioReport, rows: Sequence[ReportRow]) -> list[dict[str, Any]]:
    return [
        {"key": r.key, "label": r.label, "currency": report.currency, **r.totals.to_json()}
        for r in rows
    ]


def context(report: LossRatioReport, cut: str) -> dict[str, Any]:
    book = report.book
    return {
        "report": report,
        "as_of": book.as_of,
        "total": report.total,
        "cut": CUTS[cut],
        "only": [(key, CUTS[key], book.label(key, value)) for key, value in report.only.items()],
        "method": Review.Ibnr(book.method).label,
        "limit": float(book.basis.experience.most_loss_ratio),
        "trend": _trend(report),
        "lags": range(LAGS),
        "triangle": _triangle(report),
        "pattern": _pattern(report),
    }


def as_pdf(report: LossRatioReport, cut: str, asked: str | None) -> HttpResponse:
    """Its labels are made in the document's language."""
    with pdf.using_language(asked):
        rows = report.rows(cut)
        shown = {
            **context(report, cut),
            "rows": [(row, "") for row in rows[:MAX_PRINTED]],
            "count": len(rows),
        }
        name = f"loss-ratios-{report.book.as_of}"
        return pdf.download(
            "portfolio/loss_ratios/losses_pdf.html",
            {**shown, "insurer": letterhead.current()},
            name,
            asked,
        )


def workbook(
    report: LossRatioReport, cuts: Sequence[str], *, with_covers: bool
) -> tuple[IO[bytes], str]:
    """A sheet for each cut, each adding up to the same total; then the claims and the triangle."""
    file, book = spreadsheets.scratch_file(), report.book
    only = [
        f"{localize(CUTS[key])}: {book.label(key, value)}" for key, value in report.only.items()
    ]
    title = " · ".join([_("Loss ratios"), localize(book.as_of), report.currency, *only])
    with spreadsheets.new_workbook(file) as out:

        def sheet(name: str, headings: list[Any], rows: Any) -> None:
            page = out.sheet(name, [44, *[16] * (len(headings) - 1)])
            out.write(page, 0, [title], "title")
            out.write(page, 1, headings, "heading")
            page.freeze_panes(2, 1)
            for number, row in enumerate(rows, 2):
                out.write(page, number, row)

        for cut in cuts:
            rows = [[row.label, *_figures(row.totals)] for row in report.rows(cut)]
            total = [Styled(_("Total"), "bold"), *_figures(report.total)]
            sheet(localize(CUTS[cut]), [CUTS[cut], *_headings()], [*rows, total])
        headings = [
            _("Claim"),
            _("Contract"),
            _("Cover"),
            _("Event"),
            _("Reported"),
            _("Paid out"),
            _("Reserve"),
        ]
        sheet(_("Claims"), headings, (_claim(report, c, with_covers) for c in report.claims()))
        ends = book.periods.quarter_ends.tolist()[1:]
        triangle = (
            [end, *(from_minor(round(v)) for v in row[: QUARTERS - n])]
            for n, (end, row) in enumerate(zip(ends, report.pattern.triangle.tolist(), strict=True))
        )
        sheet(_("Triangle"), [_("Quarter of the event, to"), *range(QUARTERS)], triangle)
    return file, f"loss-ratios-{book.as_of}.xlsx"


def _headings() -> list[str]:
    limits = [_("from (90%)"), _("to (90%)")]
    return [
        *(_("Premium booked"), _("Earned premium"), _("Commission"), _("Net earned premium")),
        *(_("Paid out"), _("Reserve"), _("Incurred"), _("Gross loss ratio"), _("Net loss ratio")),
        *(_("IBNR"), _("Claims"), _("Expected number"), _("Actual/expected by count"), *limits),
        *(_("Expected claims"), _("Actual/expected by amount"), *limits),
    ]


def _figures(t: LossTotals) -> list[Any]:
    def shares(*values: float | None) -> list[Styled]:
        return [Styled("—" if value is None else value, "percent right") for value in values]

    return [
        *map(
            from_minor,
            (t.premium, t.earned, t.commission, t.net, t.paid, t.outstanding, t.incurred),
        ),
        *shares(t.gross_loss_ratio, t.net_loss_ratio),
        *(from_minor(t.ibnr), t.claims, Styled(t.expected_claims, "rate")),
        *shares(*t.by_count or [None] * 3),
        from_minor(round(t.expected)),
        *shares(*t.by_amount or [None] * 3),
    ]


def _claim(report: LossRatioReport, claim: Incurred, with_covers: bool) -> list[Any]:
    cover = cover_name(report.book.basis, claim.cover) if with_covers else ""
    amounts = map(from_minor, (claim.paid, claim.outstanding))
    holder = report.book.holders[claim.account].name
    return [claim.number, holder, cover, claim.event_on, claim.reported_on, *amounts]


def _trend(report: LossRatioReport) -> charts.LineChart:
    """A quarter alone is mostly noise, so each point is of the twelve months that end there."""
    quarters = report.quarters()
    net, incurred, ibnr = (
        np.convolve([getattr(totals, key) for _, totals in quarters], np.ones(4))[: len(quarters)]
        for key in ("net", "incurred", "ibnr")
    )

    def over_net(claims: Any) -> list[float | None]:
        return [
            top / under if under > 0 else None
            for top, under in zip(claims.tolist(), net.tolist(), strict=True)
        ]

    limit = float(report.book.basis.experience.most_loss_ratio)
    series = [
        charts.ChartSeries(language.percent(limit), "limit", [limit] * len(quarters)),
        charts.ChartSeries(_("With IBNR"), "second", over_net(incurred + ibnr)),
        charts.ChartSeries(_("Reported claims"), "first", over_net(incurred)),
    ]
    return charts.LineChart([language.month(end, short=True) for end, _totals in quarters], series)


def _triangle(report: LossRatioReport) -> list[tuple[Any, list[tuple[int, int] | None]]]:
    """The latest origins. Each cell has its amount, and a shade from 0 to 4."""
    triangle, ends = report.pattern.triangle, report.book.periods.quarter_ends.tolist()[1:]
    most = max(triangle[-ORIGINS:].max(), 1)
    return [
        (
            ends[n],
            [
                (round(triangle[n, j] / 100), int(np.ceil(4 * triangle[n, j] / most)))
                if j < QUARTERS - n
                else None
                for j in range(LAGS)
            ],
        )
        for n in range(QUARTERS - ORIGINS, QUARTERS)
    ]


def _pattern(report: LossRatioReport) -> charts.ColumnChart:
    shares = report.pattern.share(np.arange(LAGS)).tolist()
    return charts.ColumnChart(
        list(range(LAGS)), [(0, s, "first", language.percent(s, 0)) for s in shares]
    )
