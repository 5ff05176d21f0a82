"""What the reader made of a file, as JSON to store, and back again for showing."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.http import FileResponse
from django.utils.translation import gettext as _

from core import spreadsheets
from core.messages import Message
from core.reader.encodings import ENCODINGS
from core.reader.schema import Findings, Passed, Problem, Question, Schema
from core.reader.table import Table

MOST_SHOWN = 300
"""Of each kind of finding. The download holds every bad row."""


def report(table: Table, names: Iterable[Any] | None) -> dict[str, Any]:
    """What was skipped, passed over or assumed. `names` tells the rows apart for a reader."""
    findings = table.findings
    shown = {p.row for p in findings.problems[:MOST_SHOWN] + findings.warnings[:MOST_SHOWN]}
    return {
        "last_row": max([0, *table.rows[-1:], *(rows.last for rows in findings.passed[-1:])]),
        "bad_rows": len(findings.bad_rows()),
        "counts": {
            kind: len(getattr(findings, kind)) for kind in ("problems", "warnings", "passed")
        },
        "problems": [_dump(problem) for problem in findings.problems[:MOST_SHOWN]],
        "warnings": [_dump(warning) for warning in findings.warnings[:MOST_SHOWN]],
        "passed": [_dump(rows) for rows in findings.passed[:MOST_SHOWN]],
        "notes": [note.to_json() for note in findings.notes],
        "names": {str(r): n for r, n in zip(table.rows, names or (), strict=False) if r in shown},
    }


def reading(table: Table) -> dict[str, Any]:
    """How the file was read, and what is still to be answered."""
    return {
        "sheets": table.sheets,
        "sheet": table.sheet,
        "encoding": table.encoding,
        "heading_row": table.heading_row,
        "columns": [
            {"letter": column.letter, "heading": column.heading, "samples": column.samples}
            for column in table.columns
            if column.heading or column.samples
        ],
        "mapping": {key: column.letter for key, column in table.mapping.items()},
        "questions": [
            [q.key, q.text.to_json(), [[value, label.to_json()] for value, label in q.answers]]
            for q in table.findings.questions
        ],
    }


def context(shown: dict[str, Any], choices: Mapping[str, Any], schema: Schema) -> dict[str, Any]:
    """For `core/preview.html`, from a stored `report` and `reading`."""
    fields = {letter: key for key, letter in shown["mapping"].items()}
    columns = [{**column, "field": fields.get(column["letter"], "")} for column in shown["columns"]]
    return {
        "report": shown,
        "findings": findings_of(shown),
        "used": [column for column in columns if column["field"]],
        "unused": [column for column in columns if not column["field"]],
        "fields": schema.fields,
        "encodings": dict.fromkeys([shown["encoding"], *ENCODINGS]),
        "corrections": [
            (row, schema[key].label, text)
            for row, texts in choices.get("corrections", {}).items()
            for key, text in texts.items()
        ],
    }


def bad_rows(problems: Iterable[Problem]) -> FileResponse:
    headings = (_("Row"), _("Column"), _("Value"), _("Fault"), _("Remedy"))
    rows = ((p.row, p.column, p.value, p.cause, p.remedy) for p in problems)
    return spreadsheets.list_download("bad-rows", headings, rows)


def template(name: str, title: str, schema: Schema, headings: Mapping[str, Any]) -> FileResponse:
    """Headings only, so that no example can be left in and taken for data."""
    styles = {"text": "text", "date": "date", "birth-date": "date", "money": "money"}
    file = spreadsheets.scratch_file()
    with spreadsheets.new_book(file) as book:
        sheet = book.sheet(title, [])
        for column, key in enumerate(headings):
            style = book.format(styles.get(schema[key].kind, ""))
            sheet.set_column(column, column, 32 if key == "name" else 18, style)
        book.write(sheet, 0, headings.values(), "heading")
    return spreadsheets.download(file, f"{name}.xlsx")


def findings_of(stored: dict[str, Any]) -> Findings:
    load = Message.from_json
    return Findings(
        problems=[Problem(*_load(values)) for values in stored.get("problems", ())],
        warnings=[Problem(*_load(values)) for values in stored.get("warnings", ())],
        passed=[Passed(*_load(values)) for values in stored.get("passed", ())],
        notes=[load(note) for note in stored.get("notes", ())],
        questions=[
            Question(key, load(text), [(value, load(label)) for value, label in answers])
            for key, text, answers in stored.get("questions", ())
        ],
    )


def _dump(values: tuple[Any, ...]) -> list[Any]:
    return [value.to_json() if isinstance(value, Message) else value for value in values]


def _load(values: list[Any]) -> list[Any]:
    return [Message.from_json(value) if isinstance(value, dict) else value for value in values]
