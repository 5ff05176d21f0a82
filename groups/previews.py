"""What the reader made of a staff list, as JSON to store, and back again for showing."""

from typing import Any

from core import charts
from core.messages import Message
from core.reader.schema import Findings, Passed, Problem, Question
from groups.staff_list import StaffList
from pricing.engine import Lives

MOST_SHOWN = 300
"""Of each kind of finding. The download holds every bad row."""


def report(staff: StaffList) -> dict[str, Any]:
    """Kept with the census: what was skipped, passed over or assumed."""
    findings, table = staff.findings, staff.table
    names = (
        table.values.get("name") or table.values.get("surname") or table.values.get("first_name")
    )
    shown = {
        problem.row for problem in findings.problems[:MOST_SHOWN] + findings.warnings[:MOST_SHOWN]
    }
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


def preview(staff: StaffList, lives: Lives) -> dict[str, Any]:
    table = staff.table
    return {
        **report(staff),
        "people": len(staff),
        "leavers": 0 if lives.left is None else int(lives.left.sum()),
        "repeats": len(staff.repeats),
        "sheets": table.sheets,
        "sheet": table.sheet,
        "encoding": table.encoding,
        "heading_row": table.heading_row,
        "salary_period": staff.salary_period,
        "columns": [
            {"letter": column.letter, "heading": column.heading, "samples": column.samples}
            for column in table.columns
            if column.heading or column.samples
        ],
        "mapping": {key: column.letter for key, column in table.mapping.items()},
        "questions": [
            [q.key, q.text.to_json(), [[value, label.to_json()] for value, label in q.answers]]
            for q in staff.findings.questions
        ],
        "ages": ages(lives),
    }


def ages(lives: Lives) -> list[charts.Band]:
    """The age and sex structure of those still employed."""
    present = slice(None) if lives.left is None else ~lives.left
    return charts.age_structure(lives.age[present], lives.female[present])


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
