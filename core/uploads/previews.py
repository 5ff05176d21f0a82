"""What the reader made of a file, as JSON to store, and back again for showing."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.http import FileResponse
from django.utils.translation import gettext as _

from core.documents import spreadsheets
from core.messages import Message
from core.reader.formats.encodings import ENCODINGS
from core.reader.schema import Doubt, Findings, Passed, Problem, Question, Schema
from core.reader.table import Table

MAX_SHOWN = 300
"""Of each kind of finding. The download holds every bad row."""


def report(table: Table, names: Iterable[Any] | None) -> dict[str, Any]:
    """What was skipped, passed over or assumed. `names` tells the rows apart for a reader."""
    findings = table.findings
    shown = {p.row for p in findings.problems[:MAX_SHOWN] + findings.warnings[:MAX_SHOWN]}
    return {
        "last_row": max([0, *table.rows[-1:], *(rows.last for rows in findings.passed[-1:])]),
        "bad_rows": len(findings.bad_rows()),
        "counts": {
            kind: len(getattr(findings, kind)) for kind in ("problems", "warnings", "passed")
        },
        "problems": [_dump(problem) for problem in findings.problems[:MAX_SHOWN]],
        "warnings": [_dump(warning) for warning in findings.warnings[:MAX_SHOWN]],
        "passed": [_dump(rows) for rows in findings.passed[:MAX_SHOWN]],
        "notes": [note.to_json() for note in findings.notes],
        "cautions": [caution.to_json() for caution in findings.cautions],
        "doubts": [_dump_doubt(doubt) for doubt in findings.doubts],
        "names": {str(r): n for r, n in zip(table.rows, names or (), strict=False) if r in shown},
    }


def reading(table: Table, *, asks_doubts: bool = False) -> dict[str, Any]:
    """How the file was read, and what is still to be answered."""
    findings = Findings(questions=list(table.findings.questions))
    for doubt in table.findings.open_doubts() if asks_doubts else ():
        findings.ask(doubt.question)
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
        "consulted": [c.letter for c in table.columns if c.index in table.consulted],
        "questions": [_dump_question(question) for question in findings.questions],
    }


def context(shown: dict[str, Any], choices: Mapping[str, Any], schema: Schema) -> dict[str, Any]:
    """For `core/uploads/preview.html`, from a stored `report` and `reading`."""
    fields = {letter: key for key, letter in shown["mapping"].items()}
    columns = [{**column, "field": fields.get(column["letter"], "")} for column in shown["columns"]]
    for column in columns:
        column["is_consulted"] = column["letter"] in shown.get("consulted", ())
    findings = _findings_to_ask(shown)
    return {
        "report": shown,
        "findings": findings,
        "settled": [doubt for doubt in findings.doubts if doubt.answer],
        "used": [column for column in columns if column["field"] or column["is_consulted"]],
        "unused": [column for column in columns if not (column["field"] or column["is_consulted"])],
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
    with spreadsheets.new_workbook(file) as book:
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
        questions=[_load_question(values) for values in stored.get("questions", ())],
        cautions=[load(caution) for caution in stored.get("cautions", ())],
        doubts=[_load_doubt(values) for values in stored.get("doubts", ())],
    )


def _findings_to_ask(stored: dict[str, Any]) -> Findings:
    """Return the findings as the page gives them: each open doubt as a question, not a warning."""
    findings = findings_of(stored)
    for doubt in findings.open_doubts():
        findings.ask(doubt.question)
    replaced = {str(doubt.caution) for doubt in findings.open_doubts()}
    findings.notes = [note for note in findings.notes if str(note) not in replaced]
    return findings


def _dump_question(question: Question) -> list[Any]:
    answers = [[value, label.to_json()] for value, label in question.answers]
    return [question.key, question.text.to_json(), answers]


def _load_question(values: list[Any]) -> Question:
    key, text, answers = values
    labelled = [(value, Message.from_json(label)) for value, label in answers]
    return Question(key, Message.from_json(text), labelled)


def _dump_doubt(doubt: Doubt) -> dict[str, Any]:
    return {
        "question": _dump_question(Question(doubt.key, doubt.text, doubt.answers)),
        "caution": doubt.caution and doubt.caution.to_json(),
        "answer": doubt.answer,
    }


def _load_doubt(stored: dict[str, Any]) -> Doubt:
    caution = Message.from_json(stored["caution"]) if stored["caution"] else None
    return Doubt(*_load_question(stored["question"]), caution, stored["answer"])


def _dump(values: tuple[Any, ...]) -> list[Any]:
    return [value.to_json() if isinstance(value, Message) else value for value in values]


def _load(values: list[Any]) -> list[Any]:
    return [Message.from_json(value) if isinstance(value, dict) else value for value in values]
