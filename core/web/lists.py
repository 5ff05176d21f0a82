"""The one list pattern: records, a filter set and a table, with search, paging and export."""

from collections.abc import Iterable, Iterator
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django_tables2.rows import BoundRows

from core import language
from core.db import word_index
from core.documents import spreadsheets
from core.money import from_minor
from core.ordering import Alphabetical, Initials
from core.text import fold

PAGE = 50
MAX_COUNTED = 10_000
"""A longer list is counted to its end only when asked, since that reads every row."""


def searched(records: QuerySet[Any], text: str, *columns: str) -> QuerySet[Any]:
    """Each word must be in one of the case-folded columns, by default `search`."""
    words = fold(text).split()[:10]
    if not columns:
        records = word_index.narrowed(records, words)
    for word in words:
        records = records.filter(
            Q(*((f"{c}__contains", word) for c in columns or ["search"]), _connector=Q.OR)
        )
    return records


def search_box() -> forms.TextInput:
    return forms.TextInput({"type": "search"})


class ListFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Search"), method="search", widget=search_box())

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return searched(records, text)


def choice_filter(label: Any, choices: Any, **kwargs: Any) -> django_filters.ChoiceFilter:
    return django_filters.ChoiceFilter(label=label, choices=choices, empty_label=_("All"), **kwargs)


def hidden_id(field: str | None = None) -> django_filters.NumberFilter:
    return django_filters.NumberFilter(
        field, widget=forms.HiddenInput, min_value=0, max_value=2**53
    )


class NameColumn(tables.Column):
    """Sorts in Ukrainian order, by a case-folded column that begins with the name."""

    attrs = {"td": {"class": "name"}}

    def __init__(self, *args: Any, folded: str = "search", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.folded = folded

    def order(self, records: QuerySet[Any], is_descending: bool) -> tuple[QuerySet[Any], bool]:
        keys = (Initials(self.folded), Alphabetical(self.folded))
        return records.order_by(*(k.desc() if is_descending else k.asc() for k in keys), "pk"), True


class MessageColumn(tables.Column):
    """A date, a moment or a message."""

    def render(self, value: Any) -> str:
        return language.localize(value)


class DateColumn(MessageColumn):
    attrs = {"td": {"class": "nowrap"}}


class NumberColumn(tables.Column):
    attrs = {"cell": {"class": "num"}}

    def __init__(self, *args: Any, places: int | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.places = places

    def render(self, value: Any) -> str:
        return language.number(value, self.places)


class MoneyColumn(NumberColumn):
    """Minor units in the record; an amount on the page and in the export."""

    def render(self, value: int) -> str:
        return language.number(from_minor(value), 2)


class YesNoColumn(tables.Column):
    def render(self, value: bool) -> str:
        return language.localize(value)


class BadgeColumn(tables.Column):
    def render(self, value: Any, record: Any, bound_column: Any) -> str:
        code = getattr(record, bound_column.name)
        return format_html('<span class="badge {}">{}</span>', code, value)


def list_page(
    request: HttpRequest, template: str, table: tables.Table, *, name: str, **context: Any
) -> HttpResponseBase:
    """The page, or with `?export` every row that the filters leave, as XLSX."""
    tables.RequestConfig(request, paginate=False).configure(table)
    if "export" in request.GET:
        columns = [column for column in table.columns if not column.column.exclude_from_export]
        headings = [str(column.header) for column in columns]
        return spreadsheets.list_download(name, headings, _values(table, columns))
    _paginate(table, request)
    filtered = any(v for key, v in request.GET.items() if key not in ("page", "sort", "count"))
    return render(request, template, {"table": table, "filtered": filtered, **context})


def filtered_page(
    request: HttpRequest,
    template: str,
    filters: django_filters.FilterSet,
    table: type[tables.Table],
    *,
    name: str,
    **context: Any,
) -> HttpResponseBase:
    return list_page(request, template, table(filters.qs), name=name, form=filters.form, **context)


def _paginate(table: tables.Table, request: HttpRequest) -> None:
    source, asked = table.data.data, request.GET.get("page", "")
    table.paginator, table.has_more = Paginator(table.rows, PAGE), False
    if isinstance(source, QuerySet) and "count" not in request.GET:
        number = int(asked) if asked.isdecimal() and len(asked) < 10 else 1
        most = max(MAX_COUNTED, (number + 10) * PAGE)
        found = source.order_by()[: most + 1].count()
        table.paginator.count, table.has_more = min(found, most), found > most
    table.page = page = table.paginator.get_page(asked)
    if isinstance(source, QuerySet) and source.query.order_by:
        # Only the ids are sorted, not the joined rows; and ties must fall alike on every page.
        keys = source.query.order_by
        source = source.order_by(*keys, "-pk" if str(keys[0]).startswith("-") else "pk")
        ids = source.values_list("pk", flat=True)[(page.number - 1) * PAGE : page.number * PAGE]
        page.object_list = BoundRows(list(source.filter(pk__in=list(ids))), table)


def _values(table: tables.Table, columns: list[Any]) -> Iterator[list[Any]]:
    """Real dates and numbers. A table's `export_NAME(record)` overrides a column's value."""
    source = table.data.data
    records: Iterable[Any] = source.iterator(2000) if isinstance(source, QuerySet) else source

    def value(record: Any, column: Any) -> Any:
        if own := getattr(table, f"export_{column.name}", None):
            return own(record)
        if display := getattr(record, f"get_{column.name}_display", None):
            return display()
        found = column.accessor.resolve(record, quiet=True)
        return (
            from_minor(found)
            if isinstance(column.column, MoneyColumn) and found is not None
            else found
        )

    for record in records:
        yield [value(record, column) for column in columns]
