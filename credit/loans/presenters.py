"""A certificate's figures over time, for its page, its chart and its PDF."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from django.utils.translation import gettext as _

from core import dates, language, money
from core.messages import Message
from core.money import from_minor
from core.web import charts
from credit import labels
from credit.loans import repricing
from credit.models import Certificate
from pricing.engine.credit import instalments, schedules, valuation, working
from pricing.engine.credit.pricing import LoanPrices
from pricing.engine.credit.programme import RATE_UNIT
from pricing.engine.credit.working import CoverPeriod
from pricing.engine.group.working import WorkingStep


@dataclass(frozen=True)
class CertificatePresenter:
    """Of a certificate that has a price."""

    certificate: Certificate
    price: LoanPrices

    @classmethod
    def of(cls, certificate: Certificate) -> "CertificatePresenter":
        return cls(certificate, repricing.price_of(certificate))

    @property
    def label(self) -> Message:
        return labels.premium_label(self.price.terms)

    @property
    def first_benefit(self) -> int:
        return int(valuation.benefit_on(self.price, self.certificate.covered_from)[0])

    @property
    def first_payment(self) -> int | None:
        """Only where the premium is not paid all at once."""
        if self.price.terms.payment in ("single", "yearly"):
            return None
        number = instalments.number_on(self.price, dates.as_days([self.certificate.covered_from]))
        return sum(int(own[0]) for own in instalments.amounts(self.price, number).values())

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
        """Each one's name, rate for a unit of sum, and premium."""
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
        """From the table to the premium: for the insurer's staff only."""
        steps = working.explain(self.price, 0)
        return [(labels.cover_name(code), own) for code, own in steps.items()]

    @property
    def periods(self) -> list[CoverPeriod]:
        """From the first day of cover. A refund is never above a single premium."""
        first, found = self.certificate.covered_from, working.periods(self.price, 0)
        found = found[sum(period.start <= first for period in found) - 1 :]
        found[0] = found[0]._replace(start=first)
        if self.price.terms.payment != "single":
            return found
        own, count = self.certificate, len(found)
        days = dates.as_days([period.start for period in found])
        due = sum(repricing.refunds([own] * count, self.price.take([0] * count), days).values())
        refunds = np.minimum(due, own.premium).tolist()
        return [p._replace(refund=refund) for p, refund in zip(found, refunds, strict=True)]

    @property
    def schedule(self) -> list[schedules.Due]:
        dues = schedules.schedule(self.price.loans, 0)
        is_scaled = self.certificate.replaces_id is not None
        return [due for due in dues if not is_scaled or due.day > self.certificate.covered_from]


def debt_and_cover_chart(certificates: Sequence[Certificate]) -> charts.LineChart | None:
    """The debt and all the borrowers' cover, month by month, from certificates with a price."""
    if not certificates:
        return None
    first = min(each.start for each in certificates)
    last = max(min(each.covered_until, each.term_end) for each in certificates)
    count = int(dates.completed_months(dates.as_days([first]), np.datetime64(last))[0]) + 1
    days = dates.months_after(np.datetime64(first), np.arange(max(count, 1)))
    debt, cover = np.zeros(len(days)), np.zeros(len(days))
    for each in certificates:
        price = repricing.price_of(each).take([0] * len(days))
        runs = (days >= np.datetime64(each.covered_from)) & (
            days <= np.datetime64(each.covered_until)
        )
        owed = money.rounded(price.loans.owed_on(days) * each.amount)
        is_past = days < np.datetime64(each.covered_from if each.replaces_id else each.start)
        debt = np.where(is_past, debt, owed)
        cover += valuation.benefit_on(price, days) * runs
    series = [
        charts.ChartSeries(_("Cover"), "band", [float(from_minor(int(v))) for v in cover]),
        charts.ChartSeries(_("Debt"), "second", [float(from_minor(int(v))) for v in debt]),
    ]
    labels = [language.month(day, short=True) for day in days.tolist()]
    return charts.LineChart(labels, series, stepped=True)
