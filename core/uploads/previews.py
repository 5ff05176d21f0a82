"""What the reader made of a file, as JSON to store, and back again for showing."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

from core.messages import Message, StoredMessage, is_stored_message
from core.reader.formats.encodings import ENCODINGS
from core.reader.schema import Doubt, Findings, PassedRows, Problem, Question, Schema
from core.reader.table import Table

MAX_SHOWN = 300
"""Of each kind of finding. The download holds every bad row."""


class StoredDoubt(TypedDict):
    question: list[Any]
    caution: StoredMessage | None
    answer: str


class StoredColumn(TypedDict):
    letter: str
    heading: str
    samples: list[str]


class Report(TypedDict):
    """What was skipped, passed over or assumed.

    `problems`, `warnings` and `passed` hold the first of each, as lists of a tuple's values, and
    `counts` says how many there are in all. `names` gives a shown row's name, by its number.
    """

    last_row: int
    bad_rows: int
    counts: dict[str, int]
    problems: list[list[Any]]
    warnings: list[list[Any]]
    passed: list[list[Any]]
    notes: list[StoredMessage]
    cautions: list[StoredMessage]
    doubts: list[StoredDoubt]
    names: dict[str, Any]


class Preview(Report):
    """The report, how the file was read, and what is still to be answered. A kind adds its keys.

    `mapping` gives a field's column letter. `consulted` are the letters of the columns that hold
    no field, but are used as a doubt's answer says.
    """

    sheets: list[str]
    sheet: str
    encoding: str
    heading_row: int
    columns: list[StoredColumn]
    mapping: dict[str, str]
    consulted: list[str]
    questions: list[list[Any]]


def build_report(table: Table, names: Iterable[Any] | None) -> Report:
    """Return the table's findings for storing. `names` tell its rows apart for a reader."""
    findings = table.findings
    problems = findings.problems[:MAX_SHOWN]
    warnings = findings.warnings[:MAX_SHOWN]
    shown_rows = {problem.row for problem in problems + warnings}
    named_rows = zip(table.rows, names or (), strict=False)
    return {
        "last_row": _last_row(table),
        "bad_rows": len(findings.bad_rows()),
        "counts": {
            "problems": len(findings.problems),
            "warnings": len(findings.warnings),
            "passed": len(findings.passed),
        },
        "problems": [_dump(problem) for problem in problems],
        "warnings": [_dump(warning) for warning in warnings],
        "passed": [_dump(rows) for rows in findings.passed[:MAX_SHOWN]],
        "notes": [note.to_json() for note in findings.notes],
        "cautions": [caution.to_json() for caution in findings.cautions],
        "doubts": [_dump_doubt(doubt) for doubt in findings.doubts],
        "names": {str(row): name for row, name in named_rows if row in shown_rows},
    }


def build(table: Table, names: Iterable[Any] | None, *, asks_doubts: bool = False) -> Preview:
    """Return the part of a preview that every kind has.

    With `asks_doubts`, an open doubt counts among the questions, which stop the file being used.
    """
    to_ask = Findings(questions=list(table.findings.questions))
    if asks_doubts:
        for doubt in table.findings.open_doubts():
            to_ask.ask(doubt.question)
    return {
        **build_report(table, names),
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
        "consulted": [column.letter for column in table.columns if column.index in table.consulted],
        "questions": [_dump_question(question) for question in to_ask.questions],
    }


def findings_of(stored: Mapping[str, Any]) -> Findings:
    """Return the findings in a stored report or preview. An old one may lack some keys."""
    return Findings(
        problems=[Problem(*_load(values)) for values in stored.get("problems", ())],
        warnings=[Problem(*_load(values)) for values in stored.get("warnings", ())],
        passed=[PassedRows(*_load(values)) for values in stored.get("passed", ())],
        notes=[Message.from_json(note) for note in stored.get("notes", ())],
        questions=[_load_question(values) for values in stored.get("questions", ())],
        cautions=[Message.from_json(caution) for caution in stored.get("cautions", ())],
        doubts=[_load_doubt(values) for values in stored.get("doubts", ())],
    )


def fields_by_letter(preview: Preview) -> dict[str, str]:
    """Return the field that each used column holds."""
    return {letter: key for key, letter in preview["mapping"].items()}


def page_context(preview: Preview, choices: Mapping[str, Any], schema: Schema) -> dict[str, Any]:
    """Return the context of `core/uploads/preview.html`."""
    findings = _findings_to_ask(preview)
    used, unused = _split_columns(preview)
    return {
        "report": preview,
        "findings": findings,
        "settled": [doubt for doubt in findings.doubts if doubt.answer],
        "used": used,
        "unused": unused,
        "fields": schema.fields,
        "encodings": dict.fromkeys([preview["encoding"], *ENCODINGS]),
        "corrections": [
            (row, schema[key].label, text)
            for row, texts in choices.get("corrections", {}).items()
            for key, text in texts.items()
        ],
    }


def _last_row(table: Table) -> int:
    last_read = table.rows[-1] if table.rows else 0
    last_passed = table.findings.passed[-1].last if table.findings.passed else 0
    return max(last_read, last_passed)


def _split_columns(preview: Preview) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the columns that are used, and those that are not."""
    fields = fields_by_letter(preview)
    used: list[dict[str, Any]] = []
    unused: list[dict[str, Any]] = []
    for column in preview["columns"]:
        field = fields.get(column["letter"], "")
        is_consulted = column["letter"] in preview.get("consulted", ())
        group = used if field or is_consulted else unused
        group.append({**column, "field": field, "is_consulted": is_consulted})
    return used, unused


def _findings_to_ask(preview: Preview) -> Findings:
    """Return the findings as the page gives them: each open doubt as a question, not a warning."""
    findings = findings_of(preview)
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


def _dump_doubt(doubt: Doubt) -> StoredDoubt:
    return {
        "question": _dump_question(Question(doubt.key, doubt.text, doubt.answers)),
        "caution": doubt.caution.to_json() if doubt.caution else None,
        "answer": doubt.answer,
    }


def _load_doubt(stored: StoredDoubt) -> Doubt:
    caution = Message.from_json(stored["caution"]) if stored["caution"] else None
    return Doubt(*_load_question(stored["question"]), caution, stored["answer"])


def _dump(values: tuple[Any, ...]) -> list[Any]:
    return [value.to_json() if isinstance(value, Message) else value for value in values]


def _load(values: list[Any]) -> list[Any]:
    return [Message.from_json(value) if is_stored_message(value) else value for value in values]
