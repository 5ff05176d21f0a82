"""The preview page's one form: answers, the mapping, corrections and rows to leave out."""

from copy import deepcopy
from typing import Any, TypedDict, cast

from django.http import QueryDict

from core.messages import Refusal
from core.reader.schema import Doubt, Problem, Schema, Unanswered
from core.uploads import previews
from core.uploads.previews import Preview

MAX_CORRECTION_LENGTH = 200
MAX_ROW_DIGITS = 7


class StoredChoices(TypedDict, total=False):
    """An upload's `choices`: the keys of the reader's `Choices`, and a few more.

    `term` is the unit of a loan's term. `corrections` is text by row and field. A kind may add
    keys of its own.
    """

    sheet: str
    encoding: str
    heading_row: int
    dates: str
    decimal: str
    scale: str
    term: str
    columns: dict[str, str]
    answers: dict[str, str]
    corrections: dict[str, dict[str, str]]
    leave_out: list[int]
    drop_repeats: bool


def read_choices(
    data: QueryDict, preview: Preview, old_choices: dict[str, Any], schema: Schema
) -> dict[str, Any]:
    """Return the old choices with what the user changed on the page, and nothing else.

    Choosing another sheet drops all the others, since they were about the old sheet.
    """
    if any("\0" in value for value in data.values()):
        raise Refusal("The request could not be understood.")
    if data.get("action") == "reset":
        return {}
    sheet = data.get("answer.sheet") or data.get("sheet")
    if sheet and sheet != preview["sheet"]:
        return {"sheet": sheet}
    choices = cast(StoredChoices, deepcopy(old_choices))
    findings = previews.findings_of(preview)
    _add_format(choices, data, preview)
    _add_columns(choices, data, preview, schema)
    _add_corrections(choices, data, findings.problems)
    _add_rows_left_out(choices, data)
    _add_answers(choices, data, findings.doubts)
    if data.get("action") == "accept" and choices == old_choices and findings.open_doubts():
        raise Unanswered([doubt.question for doubt in findings.open_doubts()])
    return dict(choices)


def _add_format(choices: StoredChoices, data: QueryDict, preview: Preview) -> None:
    for key in ("sheet", "dates", "decimal", "scale", "term"):
        if answer := data.get(f"answer.{key}"):
            choices[key] = answer
    if data.get("encoding", preview["encoding"]) != preview["encoding"]:
        choices["encoding"] = str(data["encoding"])
    row = str(data.get("heading_row", ""))
    if _is_row_number(row) and int(row) != preview["heading_row"]:
        choices["heading_row"] = int(row)


def _add_columns(choices: StoredChoices, data: QueryDict, preview: Preview, schema: Schema) -> None:
    old_fields = previews.fields_by_letter(preview)
    new_fields: dict[str, str] = {}
    for column in preview["columns"]:
        letter = column["letter"]
        old_field = old_fields.get(letter, "")
        chosen_field = str(data.get(f"column.{letter}", old_field))
        if chosen_field != old_field:
            new_fields[letter] = chosen_field
    for key in schema.keys:
        if answered_letter := data.get(f"answer.column.{key}"):
            new_fields[answered_letter] = key
    if new_fields:
        columns = choices.setdefault("columns", {})
        columns |= {old_fields[letter]: "" for letter in new_fields if letter in old_fields}
        columns |= {key: f"#{letter}" for letter, key in new_fields.items() if key}


def _add_corrections(choices: StoredChoices, data: QueryDict, problems: list[Problem]) -> None:
    for problem in problems:
        typed = data.get(f"fix.{problem.row}.{problem.field}", problem.value)
        typed = typed.strip()[:MAX_CORRECTION_LENGTH]
        if problem.field and typed != problem.value:
            corrections = choices.setdefault("corrections", {})
            corrections.setdefault(str(problem.row), {})[problem.field] = typed


def _add_rows_left_out(choices: StoredChoices, data: QueryDict) -> None:
    if rows := {int(row) for row in data.getlist("leave_out") if _is_row_number(row)}:
        choices["leave_out"] = sorted({*choices.get("leave_out", ()), *rows})
    if data.get("drop_repeats"):
        choices["drop_repeats"] = True


def _add_answers(choices: StoredChoices, data: QueryDict, doubts: list[Doubt]) -> None:
    for doubt in doubts:
        answer = data.get(f"answer.{doubt.question.key}")
        if answer and answer != doubt.answer:
            choices.setdefault("answers", {})[doubt.key] = answer


def _is_row_number(text: str) -> bool:
    return text.isdecimal() and len(text) <= MAX_ROW_DIGITS
