"""A policy's illustration and a table of rates, for the page, the PDF and the workbook."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from django.http import FileResponse, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from core import language_and_formats
from core.documents import letterhead, pdf, spreadsheets
from core.documents.spreadsheets import Styled
from core.language_and_formats import localize
from core.messages import Message, Refusal
from core.web import charts
from pricing.calculator.forms import OPTIONS, PAYMENTS
from pricing.engine.arrays import Floats
from pricing.engine.explanation_steps import SEXES
from pricing.engine.life import notes, rates
from pricing.engine.life.basis import LifeBasis
from pricing.engine.life.designs import ProgrammeKind
from pricing.engine.life.inputs import Options, RateTableInput
from pricing.engine.life.loadings import LOADINGS, applied_loadings, ranges
from pricing.engine.life.policy import Policy
from pricing.engine.life.priced_programme import UNITS
from pricing.engine.life.reserves_and_surrender import PolicyYear
from pricing.models import Draft, Edition

MAX_PRINTED_TERMS = 10


def policy_context(version: Edition | Draft, policy: Policy) -> dict[str, Any]:
    """Return what the calculator's page and the illustration show of a policy."""
    years = policy.years
    has_surrender_value = any(year.surrender_value is not None for year in years)
    return {
        **_common_context(version, policy.inputs, [line.rates.kind for line in policy.lines]),
        "policy": policy,
        "notes": policy.notes,
        "sex": SEXES[policy.inputs.sex],
        "has_surrender_value": has_surrender_value,
        "has_paid_up_sum": any(year.paid_up_sum is not None for year in years),
        "chart": _values_chart(years, with_surrender=has_surrender_value),
    }


def table_context(version: Edition | Draft, inputs: RateTableInput) -> dict[str, Any]:
    """Return what the page and the files show of a table of rates. An empty one is refused."""
    life = version.manual.part("life")
    rule, kind = rates.rule_of(life, inputs.programme)
    net_rates, gross_rates = rates.rate_table(life, inputs)
    if np.isnan(gross_rates).all():
        raise Refusal(
            "No age and term here has a rate: they are outside the tables,"
            " or the loadings leave no premium."
        )
    gross = _as_lists(gross_rates)
    has_terms = rates.has_terms(kind, inputs)
    columns = slice(None if has_terms else 1)
    common = _common_context(version, inputs, [kind])
    conditions = list(_conditions(life, inputs))
    instalments = [common["payments"]] if inputs.payments_per_year > 1 else []
    return {
        **common,
        "name": rule.name,
        "unit": UNITS[kind.unit],
        "terms": inputs.terms if has_terms else [_("for life")],
        "columns": columns,
        "terms_are_paying": has_terms and kind.is_lifelong,
        "waives_main": kind.loaded == "rider",
        "conditions": conditions,
        "caption": [*conditions, *instalments, *common["options"]],
        "notes": list(notes.table_notes(life, inputs)),
        "net": _as_lists(net_rates),
        "gross": gross,
        "rows": [
            (age, men[columns], women[columns])
            for age, men, women in zip(inputs.ages, *gross, strict=True)
        ],
    }


def illustration(version: Edition | Draft, policy: Policy, in_language: str | None) -> HttpResponse:
    """Return a policy's illustration as a PDF."""
    with pdf.using_language(in_language):
        return pdf.download(
            "pricing/calculator/illustration.html",
            policy_context(version, policy),
            f"illustration-{policy.main.code}",
            in_language,
        )


def table_pdf(
    version: Edition | Draft, inputs: RateTableInput, in_language: str | None
) -> HttpResponse:
    """Return a table of gross rates as a PDF."""
    with pdf.using_language(in_language):
        context = table_context(version, inputs)
        if len(context["terms"]) > MAX_PRINTED_TERMS:
            raise Refusal(
                "A PDF holds at most %(most)s terms. The XLSX holds any number.",
                field="terms",
                most=MAX_PRINTED_TERMS,
            )
        name = f"rates-{inputs.programme}"
        return pdf.download("pricing/calculator/rates_pdf.html", context, name, in_language)


def table_workbook(version: Edition | Draft, inputs: RateTableInput) -> FileResponse:
    """Return a workbook with a sheet of gross rates for each sex, and one of net rates."""
    context = table_context(version, inputs)
    about = " · ".join(
        [str(version), context["currency"], *context["conditions"], *context["options"]]
    )
    file = spreadsheets.scratch_file()
    with spreadsheets.new_workbook(file) as book:
        for key, label in (("gross", _("Gross")), ("net", _("Net"))):
            for sex, rows in zip((_("Men"), _("Women")), context[key], strict=True):
                sheet = book.sheet(f"{label}, {sex}", [14] * (len(context["terms"]) + 1))
                book.write(sheet, 0, [f"{localize(context['name'])}: {label}, {sex}, ‰"], "title")
                book.write(sheet, 1, [about], "note")
                book.write(sheet, 2, [localize(version.manual.source)], "note")
                book.write(sheet, 3, [_("Age \\ term"), *context["terms"]], "heading")
                sheet.freeze_panes(4, 1)
                for number, (age, row) in enumerate(zip(inputs.ages, rows, strict=True), 4):
                    book.write(sheet, number, [age, *map(_per_mille_cell, row[context["columns"]])])
    return spreadsheets.download(file, f"rates-{inputs.programme}.xlsx")


def _per_mille_cell(rate: float | None) -> Styled:
    return Styled(None if rate is None else rate * 1000, "rate")


def _as_lists(table: Floats) -> Any:
    """Return the rates as nested lists, with None for NaN."""
    none: Any = None
    return np.where(np.isnan(table), none, table).tolist()


def _values_chart(years: list[PolicyYear], *, with_surrender: bool) -> charts.LineChart | None:
    if not any(year.reserve for year in years):
        return None
    series = [charts.ChartSeries(_("Reserve"), "first", [float(year.reserve) for year in years])]
    if with_surrender:
        values = [float(year.surrender_value or 0) for year in years]
        series.append(charts.ChartSeries(_("Surrender value"), "second", values))
    return charts.LineChart([year.year for year in years], series)


def _conditions(life: LifeBasis, inputs: RateTableInput) -> Iterator[str]:
    """Yield what every rate of a table is priced with."""
    rule, kind = rates.rule_of(life, inputs.programme)
    is_single = inputs.pay_years == 1 or kind.paid == "single"
    if is_single:
        yield _("Single premium")
    elif inputs.pay_years:
        yield localize(Message("Years of payment: %(years)s", years=inputs.pay_years))
    else:
        yield _("Paid for the whole term")
    if not life.interest_by_term:
        interest = rates.interest_of(life, rule, inputs, 0)
        yield _("Rate of interest") + f" {language_and_formats.percent(interest)}"
    if inputs.table:
        yield inputs.table
    for key, allowed in ranges(life, is_single).items():
        if key in applied_loadings(life.method, kind):
            show = language_and_formats.number if key == "risk" else language_and_formats.percent
            yield f"{localize(LOADINGS[key])} {show(inputs.loadings.get(key, allowed.default))}"


def _common_context(
    version: Edition | Draft, inputs: Options, kinds: list[ProgrammeKind]
) -> dict[str, Any]:
    currency = version.manual.currency
    if by_currency := version.manual.part("life").interest_by_term:
        currency = inputs.currency or next(iter(by_currency))
    option_keys = dict.fromkeys(key for kind in kinds for key in kind.options)
    options = {key: getattr(inputs, key) for key in option_keys}
    return {
        "version": version,
        "is_draft": isinstance(version, Draft),
        "inputs": inputs,
        "currency": currency,
        "payments": PAYMENTS[inputs.payments_per_year],
        "options": [
            _describe_option(key, value) for key, value in options.items() if value is not None
        ],
        "insurer": letterhead.current(),
        "today": timezone.localdate(),
    }


def _describe_option(key: str, value: Any) -> str:
    label = OPTIONS[key]
    text = (
        language_and_formats.number(value * 100)
        if "%" in label
        else localize(SEXES.get(value, value))
    )
    return f"{label}: {text}"
