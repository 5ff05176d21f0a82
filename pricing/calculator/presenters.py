"""A policy's illustration and a table of rates, for the page, the PDF and the workbook."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from django.http import FileResponse, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from core import language
from core.documents import letterhead, pdf, spreadsheets
from core.documents.spreadsheets import Styled
from core.language import localize
from core.messages import Message, Refusal
from core.web import charts
from pricing.calculator.forms import OPTIONS, PAYMENTS
from pricing.engine.life import notes, rates
from pricing.engine.life.basis import LifeBasis
from pricing.engine.life.inputs import Options, RateTableInput
from pricing.engine.life.loadings import LOADINGS, applied, ranges
from pricing.engine.life.policy import Policy
from pricing.engine.life.priced_programme import UNITS
from pricing.engine.steps import SEXES
from pricing.models import Draft, Edition

MAX_PRINTED_TERMS = 10


def of_policy(version: Edition | Draft, policy: Policy) -> dict[str, Any]:
    years = policy.years
    asked = policy.inputs
    has = {
        key: any(getattr(year, key) is not None for year in years)
        for key in ("surrender_value", "paid_up_sum")
    }
    named = [
        ("reserve", _("Reserve"), "first"),
        *[("surrender_value", _("Surrender value"), "second")] * has["surrender_value"],
    ]
    series = [
        charts.ChartSeries(label, style, [float(getattr(y, key) or 0) for y in years])
        for key, label, style in named
    ]
    return {
        **_about(version, asked, [line.rates.kind for line in policy.lines]),
        "policy": policy,
        "notes": policy.notes,
        "sex": SEXES[asked.sex],
        "has": has,
        "chart": charts.LineChart([year.year for year in years], series)
        if any(y.reserve for y in years)
        else None,
    }


def of_table(version: Edition | Draft, asked: RateTableInput) -> dict[str, Any]:
    life = version.manual.part("life")
    rule, kind = rates.rule_of(life, asked.programme)
    none: Any = None
    net, gross = (
        np.where(np.isnan(own), none, own).tolist() for own in rates.rate_table(life, asked)
    )
    if not any(rate is not None for sex in gross for row in sex for rate in row):
        raise Refusal(
            "No age and term here has a rate: they are outside the tables,"
            " or the loadings leave no premium."
        )
    has_terms = rates.has_terms(kind, asked)
    columns = slice(None if has_terms else 1)
    return {
        **_about(version, asked, [kind]),
        "name": rule.name,
        "unit": UNITS[kind.unit],
        "terms": asked.terms if has_terms else [_("for life")],
        "columns": columns,
        "terms_are_paying": has_terms and kind.is_lifelong,
        "waives_main": kind.loaded == "rider",
        "lines": list(_conditions(life, asked)),
        "notes": list(notes.of_table(life, asked)),
        "net": net,
        "gross": gross,
        "rows": [
            (age, men[columns], women[columns])
            for age, men, women in zip(asked.ages, *gross, strict=True)
        ],
    }


def illustration(version: Edition | Draft, policy: Policy, asked: str | None) -> HttpResponse:
    with pdf.using_language(asked):
        return pdf.download(
            "pricing/calculator/illustration.html",
            of_policy(version, policy),
            f"illustration-{policy.main.code}",
            asked,
        )


def table_pdf(
    version: Edition | Draft, asked: RateTableInput, in_language: str | None
) -> HttpResponse:
    with pdf.using_language(in_language):
        shown = of_table(version, asked)
        if len(shown["terms"]) > MAX_PRINTED_TERMS:
            raise Refusal(
                "A PDF holds at most %(most)s terms. The XLSX holds any number.",
                field="terms",
                most=MAX_PRINTED_TERMS,
            )
        name = f"rates-{asked.programme}"
        return pdf.download("pricing/calculator/rates_pdf.html", shown, name, in_language)


def table_workbook(version: Edition | Draft, asked: RateTableInput) -> FileResponse:
    shown = of_table(version, asked)
    file = spreadsheets.scratch_file()
    about = " · ".join([str(version), shown["currency"], *shown["lines"], *shown["options"]])
    with spreadsheets.new_workbook(file) as book:
        for key, label in (("gross", _("Gross")), ("net", _("Net"))):
            for sex, rows in zip((_("Men"), _("Women")), shown[key], strict=True):
                sheet = book.sheet(f"{label}, {sex}", [14] * (len(shown["terms"]) + 1))
                book.write(sheet, 0, [f"{localize(shown['name'])}: {label}, {sex}, ‰"], "title")
                book.write(sheet, 1, [about], "note")
                book.write(sheet, 2, [localize(version.manual.source)], "note")
                book.write(sheet, 3, [_("Age \\ term"), *shown["terms"]], "heading")
                sheet.freeze_panes(4, 1)
                for number, (age, row) in enumerate(zip(asked.ages, rows, strict=True), 4):
                    per_mille = (None if r is None else r * 1000 for r in row[shown["columns"]])
                    book.write(sheet, number, [age, *(Styled(r, "rate") for r in per_mille)])
    return spreadsheets.download(file, f"rates-{asked.programme}.xlsx")


def _conditions(life: LifeBasis, asked: RateTableInput) -> Iterator[str]:
    """What every rate of a table is priced with."""
    rule, kind = rates.rule_of(life, asked.programme)
    is_single = asked.pay_years == 1 or kind.paid == "single"
    if is_single:
        yield _("Single premium")
    elif asked.pay_years:
        yield localize(Message("Years of payment: %(years)s", years=asked.pay_years))
    else:
        yield _("Paid for the whole term")
    if not life.interest_by_term:
        yield (
            _("Rate of interest") + f" {language.percent(rates.interest_of(life, rule, asked, 0))}"
        )
    if asked.table:
        yield asked.table
    for key, allowed in ranges(life, is_single).items():
        if key in applied(life.method, kind):
            show = language.number if key == "risk" else language.percent
            yield f"{localize(LOADINGS[key])} {show(asked.loadings.get(key, allowed.default))}"


def _about(version: Edition | Draft, asked: Options, kinds: list[Any]) -> dict[str, Any]:
    manual = version.manual
    by_term = manual.part("life").interest_by_term

    def shown(key: str) -> str:
        value = getattr(asked, key)
        return (
            language.number(value * 100)
            if "%" in OPTIONS[key]
            else localize(SEXES.get(value, value))
        )

    used = dict.fromkeys(
        key for kind in kinds for key in kind.options if getattr(asked, key) is not None
    )
    return {
        "version": version,
        "is_draft": isinstance(version, Draft),
        "asked": asked,
        "currency": (asked.currency or next(iter(by_term))) if by_term else manual.currency,
        "payments": PAYMENTS[asked.payments_per_year],
        "options": [f"{OPTIONS[key]}: {shown(key)}" for key in used],
        "insurer": letterhead.current(),
        "today": timezone.localdate(),
    }
