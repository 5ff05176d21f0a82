"""The lines of a statement's summary, for its page, its PDF and its workbook."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from credit.models import Totals


class SummaryLine(NamedTuple):
    label: str
    amount: int
    is_total: bool = False


def summary_lines(totals: Totals) -> list[SummaryLine]:
    """Return the lines of a statement's summary, signed as they add up."""
    return [
        SummaryLine(_("Premiums"), totals.premiums),
        SummaryLine(_("Refunds"), -totals.refunds),
        SummaryLine(_("Commission"), -totals.commission),
        SummaryLine(_("Commission clawed back"), totals.clawback),
        SummaryLine(_("Net due for the month"), totals.net_due, is_total=True),
        SummaryLine(_("Owed at the month's start"), totals.opening),
        SummaryLine(_("Net due for the month"), totals.net_due),
        SummaryLine(_("Payments received"), -totals.received),
        SummaryLine(_("Owed at the month's end"), totals.closing, is_total=True),
        SummaryLine(_("Claims paid, apart from this"), totals.claims_paid),
    ]
