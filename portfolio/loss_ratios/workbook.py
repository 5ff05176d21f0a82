"""The loss-ratio review as XLSX."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django.http import HttpResponseBase
from django.utils.translation import gettext as _

from core import money
from core.documents import spreadsheets
from core.documents.spreadsheets import Styled
from core.language_and_formats import localize
from core.money import from_minor
from ledger.experience import QUARTERS
from portfolio.loss_ratios.report import CUTS, LossRatioReport
from pricing.engine.covers import cover_name
from pricing.engine.experience.ratios import LossTotals

_NO_ESTIMATE = (None, None, None)


def download(
    report: LossRatioReport, first_cut: str, allowed_cuts: Sequence[str]
) -> HttpResponseBase:
    """Return a workbook with a sheet for each cut, then the claims and the triangle.

    Every cut adds up to the same total. Claims name their covers only if that cut is allowed.
    """
    file = spreadsheets.scratch_file()
    title = _title(report)
    cuts = [first_cut, *(cut for cut in allowed_cuts if cut != first_cut)]
    with spreadsheets.new_workbook(file) as workbook:

        def add_sheet(name: str, headings: list[Any], rows: Iterable[list[Any]]) -> None:
            sheet = workbook.sheet(name, [44] + [16] * (len(headings) - 1))
            workbook.write(sheet, 0, [title], "title")
            workbook.write(sheet, 1, headings, "heading")
            sheet.freeze_panes(2, 1)
            for number, row in enumerate(rows, 2):
                workbook.write(sheet, number, row)

        for cut in cuts:
            add_sheet(localize(CUTS[cut]), [CUTS[cut], *_figure_headings()], _cut_rows(report, cut))
        add_sheet(_("Claims"), _claim_headings(), _claim_rows(report, with_covers="cover" in cuts))
        triangle_headings = [_("Quarter of the event, to"), *range(QUARTERS)]
        add_sheet(_("Triangle"), triangle_headings, _triangle_rows(report))
    return spreadsheets.download(file, f"loss-ratios-{report.book.as_of}.xlsx")


def _title(report: LossRatioReport) -> str:
    parts = [_("Loss ratios"), localize(report.book.as_of), report.currency]
    for cut, key in report.only.items():
        parts.append(f"{localize(CUTS[cut])}: {report.book.label(cut, key)}")
    return " · ".join(parts)


def _cut_rows(report: LossRatioReport, cut: str) -> Iterator[list[Any]]:
    for row in report.rows(cut):
        yield [row.label, *_figures(row.totals)]
    yield [Styled(_("Total"), "bold"), *_figures(report.total)]


def _figure_headings() -> list[str]:
    interval = [_("from (90%)"), _("to (90%)")]
    return [
        _("Premium booked"),
        _("Earned premium"),
        _("Commission"),
        _("Net earned premium"),
        _("Paid out"),
        _("Reserve"),
        _("Incurred"),
        _("Gross loss ratio"),
        _("Net loss ratio"),
        _("IBNR"),
        _("Claims"),
        _("Expected number"),
        _("Actual/expected by count"),
        *interval,
        _("Expected claims"),
        _("Actual/expected by amount"),
        *interval,
    ]


def _figures(totals: LossTotals) -> list[Any]:
    return [
        from_minor(totals.premium),
        from_minor(totals.earned),
        from_minor(totals.commission),
        from_minor(totals.net),
        from_minor(totals.paid),
        from_minor(totals.outstanding),
        from_minor(totals.incurred),
        _percent(totals.gross_loss_ratio),
        _percent(totals.net_loss_ratio),
        from_minor(totals.ibnr),
        totals.claims,
        Styled(totals.expected_claims, "rate"),
        *map(_percent, totals.by_count or _NO_ESTIMATE),
        _amount(totals.expected),
        *map(_percent, totals.by_amount or _NO_ESTIMATE),
    ]


def _claim_headings() -> list[str]:
    return [
        _("Claim"),
        _("Contract"),
        _("Cover"),
        _("Event"),
        _("Reported"),
        _("Paid out"),
        _("Reserve"),
    ]


def _claim_rows(report: LossRatioReport, *, with_covers: bool) -> Iterator[list[Any]]:
    book = report.book
    for claim in report.claims():
        yield [
            claim.number,
            book.holders[claim.account].name,
            cover_name(book.basis, claim.cover) if with_covers else "",
            claim.event_on,
            claim.reported_on,
            from_minor(claim.paid),
            from_minor(claim.outstanding),
        ]


def _triangle_rows(report: LossRatioReport) -> Iterator[list[Any]]:
    quarter_ends = report.book.periods.quarter_ends.tolist()[1:]
    for origin, amounts in enumerate(report.pattern.triangle.tolist()):
        known_so_far = amounts[: QUARTERS - origin]
        yield [quarter_ends[origin], *map(_amount, known_so_far)]


def _amount(minor_units: float) -> Any:
    return from_minor(int(money.round_half_up(minor_units, 0)))


def _percent(share: float | None) -> Styled:
    return Styled("—" if share is None else share, "percent right")
