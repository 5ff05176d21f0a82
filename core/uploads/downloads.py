"""The workbooks that go with an upload: its bad rows, and a blank template."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.http import FileResponse
from django.utils.translation import gettext as _

from core.documents import spreadsheets
from core.reader.schema import Problem, Schema

_STYLE_OF_FIELD_KIND = {"text": "text", "date": "date", "birth-date": "date", "money": "money"}


def bad_rows(problems: Iterable[Problem]) -> FileResponse:
    """Return a workbook with a line for each fault."""
    headings = (_("Row"), _("Column"), _("Value"), _("Fault"), _("Remedy"))
    rows = (
        (problem.row, problem.column, problem.value, problem.cause, problem.remedy)
        for problem in problems
    )
    return spreadsheets.list_download("bad-rows", headings, rows)


def template(name: str, title: str, schema: Schema, headings: Mapping[str, Any]) -> FileResponse:
    """Return a workbook to fill in, with `headings` by field.

    It has only headings, so that no example can be left in and taken for data.
    """
    file = spreadsheets.scratch_file()
    with spreadsheets.new_workbook(file) as book:
        sheet = book.sheet(title, [])
        for column, key in enumerate(headings):
            style = book.format(_STYLE_OF_FIELD_KIND.get(schema[key].kind, ""))
            width = 32 if key == "name" else 18
            sheet.set_column(column, column, width, style)
        book.write(sheet, 0, headings.values(), "heading")
    return spreadsheets.download(file, f"{name}.xlsx")
