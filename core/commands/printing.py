"""Tables, findings and refusals as plain text."""

import shlex
from collections.abc import Iterator, Sequence

from django.core.management.base import OutputWrapper

from core.messages import Refusal, short_list
from core.reader.schema import ABOUT, BadRows, Problem, Question, Unanswered
from core.reader.table import Table

MAX_LISTED = 20


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return a table's lines, with the first column to the left and the figures to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for label, *figures in rows:
        cells = [label.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]
        lines.append("  ".join(cells).rstrip())
    return lines


def percent(share: float | None) -> str:
    """Return a share as `12.3%`, or a dash for None."""
    return "-" if share is None else f"{share:.1%}"


def problem_line(problem: Problem) -> str:
    """Return where a problem is, its cause and its remedy, on one line."""
    place = f"Row {problem.row}"
    if problem.column:
        place += f", column “{problem.column}”"
    if problem.value:
        place += f", “{problem.value}”"
    return f"{place}: {problem.cause} {problem.remedy or ''}".rstrip()


def report(table: Table, stream: OutputWrapper) -> None:
    """Print what the reader left out of a file, and its notes and warnings."""
    for line in [*_left_out_lines(table), *_finding_lines(table)]:
        stream.write(line, style_func=str)


def _left_out_lines(table: Table) -> Iterator[str]:
    passed_over = []
    for rows in table.findings.passed:
        span = f"{rows.first}-{rows.last}" if rows.last > rows.first else str(rows.first)
        passed_over.append(f"{span} ({str(rows.reason).lower()})")
    if passed_over:
        yield f"Rows passed over: {short_list(passed_over, MAX_LISTED)}"
    if unused := [column.title for column in table.unused]:
        yield f"Columns not used: {short_list(unused, MAX_LISTED)}"


def _finding_lines(table: Table) -> Iterator[str]:
    findings = table.findings
    for note in findings.notes:
        if note not in findings.cautions:
            yield f"Note: {note}"
    questions = {doubt.caution: doubt.question for doubt in findings.open_doubts()}
    for caution in findings.cautions:
        advice = _how_to_answer(questions[caution]) if caution in questions else ""
        yield f"Warning: {caution} {advice}".rstrip()
    for problem in findings.problems:
        yield f"Skipped: {problem_line(problem)}"
    yield from shortened([f"Warning: {problem_line(warning)}" for warning in findings.warnings])


def shortened(lines: list[str]) -> list[str]:
    """Return the first lines of a long list, and a line that counts the rest."""
    if len(lines) <= MAX_LISTED:
        return lines
    return [*lines[:MAX_LISTED], f"  and {len(lines) - MAX_LISTED} more; --json lists all"]


def in_full(refusal: Refusal) -> str:
    """Return a refusal with all its bad rows or questions, and the options that settle them."""
    if isinstance(refusal, BadRows):
        count = len({problem.row for problem in refusal.problems})
        advice = f"Rows that cannot be used: {count}. Correct them, or pass --skip-bad-rows."
        return "\n".join([*map(problem_line, refusal.problems), advice])
    if isinstance(refusal, Unanswered):
        return "\n".join(
            f"{question.text} {_how_to_answer(question)}" for question in refusal.questions
        )
    if refusal.field and refusal.field not in str(refusal):
        return f"{refusal} ({refusal.field})"
    return str(refusal)


def _how_to_answer(question: Question) -> str:
    """Return the advice on which option answers the reader's question."""
    if question.key.startswith(ABOUT):
        first, *others = (value for value, _ in question.answers)
        pair = shlex.quote(f"{question.key.removeprefix(ABOUT)}={first}")
        return f"Pass --answer {pair}" + "".join(f" or ={other}" for other in others) + "."
    if question.key.startswith("column."):
        field = question.key.removeprefix("column.")
        return f"Give its heading or letter with --column {field}=HEADING."
    return f"Pass --{question.key} " + " or ".join(value for value, _ in question.answers) + "."
