"""A table of a basis, as rows and charts for its page and as a workbook."""

from typing import Any

import numpy as np
from django.http import HttpResponseBase
from django.utils.translation import gettext as _

from core.documents import spreadsheets
from core.documents.spreadsheets import Styled
from core.web import charts
from pricing.engine import tables
from pricing.engine.tables import PublishedTable

MEN = 0
WOMEN = 1
WORKING_AGES = range(16, 71)


def table_context(table: PublishedTable, before: PublishedTable | None) -> dict[str, Any]:
    """Return the page's rows and charts. `before` is the table that a draft began with."""
    rates = [_without_nan(pair) for pair in tables.rates(table)[:, table.ages].T.tolist()]
    # A table of qx has nothing to show beside its rates.
    rows = [
        (age, [] if table.qx else values, pair)
        for age, values, pair in zip(table.ages, _values(table), rates, strict=True)
    ]
    replaced = None if before == table else before
    return {
        "headings": [] if table.qx else _headings(table),
        "rows": rows,
        "charts": [_chart(table, replaced, ages) for ages in _chart_spans(table.ages)],
    }


def table_download(name: str, table: PublishedTable) -> HttpResponseBase:
    """Return the table as a workbook that can be uploaded again."""
    style = "probability" if table.qx else ""
    rows = (
        [age, *(Styled(value, style) for value in values)]
        for age, values in zip(table.ages, _values(table), strict=True)
    )
    return spreadsheets.list_download(name, ["age", *_headings(table)], rows)


def _headings(table: PublishedTable) -> list[str]:
    names = [key.replace("disabled", "cases") for key in table.given]
    return [f"{name}_{sex}" for name in names for sex in ("male", "female")]


def _values(table: PublishedTable) -> list[tuple[float, ...]]:
    """Return each age's values, in the order of `_headings`."""
    columns = [column for by_sex in table.given.values() for column in by_sex]
    return list(zip(*columns, strict=True))


def _without_nan(rates: list[float]) -> list[float | None]:
    return [None if np.isnan(rate) else rate for rate in rates]


def _chart_spans(ages: range) -> list[range]:
    """Return the ages of each chart. The rates of the old would flatten those of working ages."""
    working = range(max(ages.start, WORKING_AGES.start), min(ages.stop, WORKING_AGES.stop))
    return [working, ages] if 1 < len(working) < len(ages) - 15 else [ages]


def _chart(table: PublishedTable, before: PublishedTable | None, ages: range) -> charts.LineChart:
    series = []
    if before:
        series += [
            charts.ChartSeries(_("Before"), "band", _per_mille(before, sex, ages))
            for sex in (MEN, WOMEN)
        ]
    series.append(charts.ChartSeries(_("Men"), "first", _per_mille(table, MEN, ages)))
    series.append(charts.ChartSeries(_("Women"), "second", _per_mille(table, WOMEN, ages)))
    chart = charts.LineChart(list(ages), series)
    if before:
        chart.series = series[1:]  # The legend says "Before" once for its two lines.
    return chart


def _per_mille(table: PublishedTable, sex: int, ages: range) -> list[float | None]:
    return _without_nan((1000 * tables.rates(table)[sex, ages]).tolist())
