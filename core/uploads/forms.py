"""The preview page's one form: answers, the mapping, corrections and rows to leave out."""

from copy import deepcopy
from typing import Any

from django.http import QueryDict

from core.messages import Refusal
from core.reader.schema import Doubt, Schema, Unanswered
from core.uploads import previews


def choices_from(
    data: QueryDict, shown: dict[str, Any], before: dict[str, Any], schema: Schema
) -> dict[str, Any]:
    """The choices from before, with what the user changed on the page, and nothing else."""
    choices = deepcopy(before)
    if any("\0" in value for value in data.values()):
        raise Refusal("The request could not be understood.")
    if data.get("action") == "reset":
        return {}
    sheet = data.get("answer.sheet") or data.get("sheet")
    if sheet and sheet != shown["sheet"]:
        return {"sheet": sheet}
    _reading(data, shown, choices)
    _columns(data, shown, choices, schema)
    _rows(data, shown, choices)
    findings = previews.findings_of(shown)
    _answers(data, findings.doubts, choices)
    if data.get("action") == "accept" and choices == before and findings.open_doubts():
        raise Unanswered([doubt.question for doubt in findings.open_doubts()])
    return choices


def _answers(data: QueryDict, doubts: list[Doubt], choices: dict[str, Any]) -> None:
    for doubt in doubts:
        answer = data.get(f"answer.{doubt.question.key}")
        if answer and answer != doubt.answer:
            choices.setdefault("answers", {})[doubt.key] = answer


def _reading(data: QueryDict, shown: dict[str, Any], choices: dict[str, Any]) -> None:
    for key in ("sheet", "dates", "decimal", "scale", "term"):
        if answer := data.get(f"answer.{key}"):
            choices[key] = answer
    if data.get("encoding", shown["encoding"]) != shown["encoding"]:
        choices["encoding"] = data["encoding"]
    row = str(data.get("heading_row", ""))
    if row.isdecimal() and len(row) < 8 and int(row) != shown["heading_row"]:
        choices["heading_row"] = int(row)


def _columns(
    data: QueryDict, shown: dict[str, Any], choices: dict[str, Any], schema: Schema
) -> None:
    before = {letter: key for key, letter in shown["mapping"].items()}
    changed = {
        letter: str(data[f"column.{letter}"])
        for letter in (column["letter"] for column in shown["columns"])
        if data.get(f"column.{letter}", before.get(letter, "")) != before.get(letter, "")
    }
    for key in schema.keys:
        if letter := data.get(f"answer.column.{key}"):
            changed[letter] = key
    if changed:
        columns = choices.setdefault("columns", {})
        columns |= {before[letter]: "" for letter in changed if letter in before}
        columns |= {key: f"#{letter}" for letter, key in changed.items() if key}


def _rows(data: QueryDict, shown: dict[str, Any], choices: dict[str, Any]) -> None:
    for problem in previews.findings_of(shown).problems:
        typed = data.get(f"fix.{problem.row}.{problem.field}", problem.value).strip()[:200]
        if problem.field and typed != problem.value:
            choices.setdefault("corrections", {}).setdefault(str(problem.row), {})[
                problem.field
            ] = typed
    if rows := {int(row) for row in data.getlist("leave_out") if row.isdecimal() and len(row) < 8}:
        choices["leave_out"] = sorted({*choices.get("leave_out", ()), *rows})
    if data.get("drop_repeats"):
        choices["drop_repeats"] = True
