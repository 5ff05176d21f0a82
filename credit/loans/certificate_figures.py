"""A certificate's figures over time, for its page, its chart and its PDF."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from core import dates, language_and_formats, money
from core.dates import Days
from core.messages import Message
from core.money import from_minor
from core.web import charts
from credit import labels
from credit.loans import stored_prices
from credit.models import Certificate
from pricing.engine.credit import explanation, instalments, reserves_and_refunds, schedules
from pricing.engine.credit.explanation import CoverPeriod
from pricing.engine.credit.pricing import LoanPrices
from pricing.engine.credit.programme import RATE_UNIT
from pricing.engine.explanation_steps import WorkingStep


@dataclass(frozen=True)
class CertificatePresenter:
    """The figures that are shown of a certificate. It must have a price."""

    certificate: Certificate
    price: LoanPrices

    @classmethod
    def of(cls, certificate: Certificate) -> "CertificatePresenter":
        return cls(certificate, stored_prices.price_of(certificate))

    @property
    def label(self) -> Message:
        return labels.premium_label(self.price.terms)

    @property
    def first_benefit(self) -> int:
        return int(reserves_and_refunds.benefit_on(self.price, self.certificate.covered_from)[0])

    @property
    def first_payment(self) -> int | None:
        """The first instalment, or None if the premium that is shown is paid all at once."""
        if self.price.terms.payment in ("single", "yearly"):
            return None
        number = instalments.number_on(self.price, dates.as_days([self.certificate.covered_from]))
        return sum(int(amounts[0]) for amounts in instalments.amounts(self.price, number).values())

    @property
    def paying_until(self) -> date | None:
        if self.price.terms.payment == "single":
            return None
        return instalments.due_on(self.price, instalments.count(self.price) - 1).tolist()[0]

    @property
    def pledge_premium(self) -> int:
        return 0 if self.certificate.replaces_id else int(self.price.pledge_premium()[0])

    @property
    def covers(self) -> list[tuple[object, float, int]]:
        """Each cover's name, rate for a unit of sum, and premium."""
        price = self.price
        if price.terms.is_on_balance:
            amounts = instalments.amounts(price, np.zeros(1, dtype=np.int64))
        else:
            amounts = price.premiums()
        return [
            (labels.cover_name(code), int(rate[0]) / RATE_UNIT, int(amounts[code][0]))
            for code, rate in price.rates.items()
        ]

    @property
    def working(self) -> list[tuple[object, list[WorkingStep]]]:
        """Each cover's steps from the table to the premium, for the insurer's staff only."""
        by_cover = explanation.explain(self.price, 0)
        return [(labels.cover_name(code), steps) for code, steps in by_cover.items()]

    @property
    def periods(self) -> list[CoverPeriod]:
        """The periods from the first day of cover. A refund is never above a single premium."""
        certificate = self.certificate
        periods = explanation.periods(self.price, 0)
        begun = sum(period.start <= certificate.covered_from for period in periods)
        periods = periods[begun - 1 :]
        periods[0] = periods[0]._replace(start=certificate.covered_from)
        if self.price.terms.payment != "single":
            return periods
        count = len(periods)
        days = dates.as_days([period.start for period in periods])
        by_cover = stored_prices.refunds([certificate] * count, self.price.take([0] * count), days)
        refunds = np.minimum(sum(by_cover.values()), certificate.premium).tolist()
        return [
            period._replace(refund=refund) for period, refund in zip(periods, refunds, strict=True)
        ]

    @property
    def schedule(self) -> list[schedules.Due]:
        """The loan's payments. After a change, only those to come are the new loan's."""
        dues = schedules.schedule(self.price.loans, 0)
        if self.certificate.replaces_id is None:
            return list(dues)
        return [due for due in dues if due.day > self.certificate.covered_from]


def debt_and_cover_chart(certificates: Sequence[Certificate]) -> charts.LineChart | None:
    """Return the debt and all the borrowers' cover by month, from certificates with a price.

    Cover that still waits for the underwriter is a line of its own, named as not in force.
    """
    if not certificates:
        return None
    days = _monthly_days(certificates)
    debt = np.zeros(len(days))
    cover = np.zeros(len(days))
    applied_for = np.zeros(len(days))
    for certificate in certificates:
        price = stored_prices.price_of(certificate).take([0] * len(days))
        owed = money.rounded(price.loans.owed_on(days) * certificate.amount)
        terms_from = certificate.covered_from if certificate.replaces_id else certificate.start
        debt = np.where(days < np.datetime64(terms_from), debt, owed)
        has_begun = days >= np.datetime64(certificate.covered_from)
        has_ended = days > np.datetime64(certificate.covered_until)
        benefit = reserves_and_refunds.benefit_on(price, days) * (has_begun & ~has_ended)
        if certificate.has_document:
            cover += benefit
        else:
            applied_for += benefit
    series = []
    if any(certificate.has_document for certificate in certificates):
        series.append(charts.ChartSeries(_("Cover"), "band", _in_units(cover)))
    series.append(charts.ChartSeries(_("Debt"), "second", _in_units(debt)))
    if not all(certificate.has_document for certificate in certificates):
        name = _("Applied for, and not in force")
        series.append(charts.ChartSeries(name, "limit", _in_units(applied_for)))
    months = [language_and_formats.month(day, short=True) for day in days.tolist()]
    return charts.LineChart(months, series, stepped=True)


def _monthly_days(certificates: Sequence[Certificate]) -> Days:
    """Return a day in each month, from the loan's start to the end of all cover."""
    first = min(certificate.start for certificate in certificates)
    last = max(min(c.covered_until, c.term_end) for c in certificates)
    count = int(dates.completed_months(dates.as_days([first]), np.datetime64(last))[0]) + 1
    return dates.months_after(np.datetime64(first), np.arange(max(count, 1)))


def _in_units(amounts: NDArray[np.float64]) -> list[float]:
    return [float(from_minor(int(minor))) for minor in amounts]
