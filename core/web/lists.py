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

from core import language_and_formats
from core.db import search_index
from core.documents import spreadsheets
from core.money import from_minor
from core.ordering import Alphabetical, Initials
from core.text import fold

PAGE = 50
MAX_SEARCH_WORDS = 10
MAX_COUNTED = 10_000
"""A longer list is counted to its end only when asked, since that reads every row."""


def searched(records: QuerySet[Any], text: str, *columns: str) -> QuerySet[Any]:
    """Return the records with each word in one of the case-folded columns, by default `search`."""
    words = fold(text).split()[:MAX_SEARCH_WORDS]
    if not columns:
        records = search_index.narrowed(records, words)
    for word in words:
        conditions = [(f"{column}__contains", word) for column in columns or ["search"]]
        records = records.filter(Q(*conditions, _connector=Q.OR))
    return records


def search_box() -> forms.TextInput:
    """Return the widget of a list's search."""
    return forms.TextInput({"type": "search"})


class ListFilters(django_filters.FilterSet):
    """The base of a list's filters, with the search box `q`."""

    q = django_filters.CharFilter(label=_("Search"), method="search", widget=search_box())

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return searched(records, text)


def choice_filter(label: Any, choices: Any, **kwargs: Any) -> django_filters.ChoiceFilter:
    """Return a drop-down filter whose first choice is all."""
    return django_filters.ChoiceFilter(label=label, choices=choices, empty_label=_("All"), **kwargs)


def hidden_id(field: str | None = None) -> django_filters.NumberFilter:
    """Return a filter by a record's id, which only a link sets."""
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
        ordering = [key.desc() if is_descending else key.asc() for key in keys]
        return records.order_by(*ordering, "pk"), True


class MessageColumn(tables.Column):
    """Shows a date, a moment or a message in the page's language."""

    def render(self, value: Any) -> str:
        return language_and_formats.localize(value)


class DateColumn(MessageColumn):
    attrs = {"td": {"class": "nowrap"}}


class NumberColumn(tables.Column):
    attrs = {"cell": {"class": "num"}}

    def __init__(self, *args: Any, places: int | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.places = places

    def render(self, value: Any) -> str:
        return language_and_formats.number(value, self.places)


class MoneyColumn(NumberColumn):
    """Minor units in the record; an amount on the page and in the export."""

    def render(self, value: int) -> str:
        return language_and_formats.number(from_minor(value), 2)


class YesNoColumn(tables.Column):
    def render(self, value: bool) -> str:
        return language_and_formats.localize(value)


class BadgeColumn(tables.Column):
    """Shows a status as a badge, whose code is its class in the stylesheet."""

    def render(self, value: Any, record: Any, bound_column: Any) -> str:
        code = getattr(record, bound_column.name)
        return format_html('<span class="badge {}">{}</span>', code, value)


def list_page(
    request: HttpRequest, template: str, table: tables.Table, *, name: str, **context: Any
) -> HttpResponseBase:
    """Show a page of the table, or with `?export` send all its rows as `NAME.xlsx`."""
    tables.RequestConfig(request, paginate=False).configure(table)
    if "export" in request.GET:
        columns = [column for column in table.columns if not column.column.exclude_from_export]
        headings = [str(column.header) for column in columns]
        return spreadsheets.list_download(name, headings, _exported_rows(table, columns))
    _paginate(table, request)
    filtered = any(
        value for key, value in request.GET.items() if key not in ("page", "sort", "count")
    )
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
    """Do `list_page` for the records that the filters leave, with the filters' form."""
    return list_page(request, template, table(filters.qs), name=name, form=filters.form, **context)


def _paginate(table: tables.Table, request: HttpRequest) -> None:
    """Give the table its page, without counting or sorting more of a long list than it needs."""
    records = table.data.data
    page_text = request.GET.get("page", "")
    table.paginator = Paginator(table.rows, PAGE)
    table.has_more = False
    if isinstance(records, QuerySet) and "count" not in request.GET:
        limit = _count_limit(page_text)
        count = records.order_by()[: limit + 1].count()
        table.paginator.count = min(count, limit)
        table.has_more = count > limit
    table.page = table.paginator.get_page(page_text)
    if isinstance(records, QuerySet) and records.query.order_by:
        table.page.object_list = BoundRows(_records_on_page(records, table.page.number), table)


def _count_limit(page_text: str) -> int:
    """Return how far to count: `MAX_COUNTED`, or ten pages past the one asked for."""
    is_number = page_text.isdecimal() and len(page_text) < 10
    page_number = int(page_text) if is_number else 1
    return max(MAX_COUNTED, (page_number + 10) * PAGE)


def _records_on_page(records: QuerySet[Any], page_number: int) -> list[Any]:
    """Return one page of a sorted list. Only the ids are sorted, not the joined rows."""
    sort_keys = records.query.order_by
    # Ties must fall alike on every page.
    tie_breaker = "-pk" if str(sort_keys[0]).startswith("-") else "pk"
    records = records.order_by(*sort_keys, tie_breaker)
    ids = records.values_list("pk", flat=True)[(page_number - 1) * PAGE : page_number * PAGE]
    return list(records.filter(pk__in=list(ids)))


def _exported_rows(table: tables.Table, columns: list[Any]) -> Iterator[list[Any]]:
    source = table.data.data
    records: Iterable[Any] = source.iterator(2000) if isinstance(source, QuerySet) else source
    for record in records:
        yield [_exported_value(table, record, column) for column in columns]


def _exported_value(table: tables.Table, record: Any, column: Any) -> Any:
    """Return a cell as a real date or number. A table's `export_NAME(record)` overrides it."""
    if export := getattr(table, f"export_{column.name}", None):
        return export(record)
    if display := getattr(record, f"get_{column.name}_display", None):
        return display()
    value = column.accessor.resolve(record, quiet=True)
    if isinstance(column.column, MoneyColumn) and value is not None:
        return from_minor(value)
    return value
