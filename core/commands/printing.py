"""Tables, findings and refusals as plain text."""

import shlex
from collections.abc import Sequence

from django.core.management.base import OutputWrapper

from core.messages import Refusal, short_list
from core.reader.schema import ABOUT, BadRows, Problem, Question, Unanswered
from core.reader.table import Table

MAX_LISTED = 20


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column to the left, and the figures to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"


def problem_line(problem: Problem) -> str:
    place = f"Row {problem.row}" + (f", column “{problem.column}”" if problem.column else "")
    value = f", “{problem.value}”" if problem.value else ""
    return f"{place}{value}: {problem.cause} {problem.remedy or ''}".rstrip()


def report(table: Table, stream: OutputWrapper) -> None:
    findings, unused = table.findings, [column.title for column in table.unused]
    passed = [
        (f"{rows.first}-{rows.last}" if rows.last > rows.first else str(rows.first))
        + f" ({str(rows.reason).lower()})"
        for rows in findings.passed
    ]
    lines = [f"Rows passed over: {short_list(passed, MAX_LISTED)}"] if passed else []
    lines += [f"Columns not used: {short_list(unused, MAX_LISTED)}"] if unused else []
    lines += [f"Note: {note}" for note in findings.notes if note not in findings.cautions]
    doubts = {doubt.caution: doubt.question for doubt in findings.open_doubts()}
    for caution in findings.cautions:
        advice = _how_to_answer(doubts[caution]) if caution in doubts else ""
        lines.append(f"Warning: {caution} {advice}".rstrip())
    lines += [f"Skipped: {problem_line(problem)}" for problem in findings.problems]
    lines += shortened([f"Warning: {problem_line(each)}" for each in findings.warnings])
    for line in lines:
        stream.write(line, style_func=str)


def shortened(lines: list[str]) -> list[str]:
    more = len(lines) - MAX_LISTED
    return lines[:MAX_LISTED] + ([f"  and {more} more; --json lists all"] if more > 0 else [])


def in_full(refusal: Refusal) -> str:
    if isinstance(refusal, BadRows):
        count = len({problem.row for problem in refusal.problems})
        advice = f"Rows that cannot be used: {count}. Correct them, or pass --skip-bad-rows."
        return "\n".join([*map(problem_line, refusal.problems), advice])
    if isinstance(refusal, Unanswered):
        return "\n".join(f"{q.text} {_how_to_answer(q)}" for q in refusal.questions)
    key = refusal.field
    return f"{refusal} ({key})" if key and key not in str(refusal) else str(refusal)


def _how_to_answer(question: Question) -> str:
    if question.key.startswith(ABOUT):
        first, *others = (value for value, _ in question.answers)
        pair = shlex.quote(f"{question.key.removeprefix(ABOUT)}={first}")
        return f"Pass --answer {pair}" + "".join(f" or ={other}" for other in others) + "."
    if question.key.startswith("column."):
        field = question.key.removeprefix("column.")
        return f"Give its heading or letter with --column {field}=HEADING."
    return f"Pass --{question.key} " + " or ".join(value for value, _ in question.answers) + "."
