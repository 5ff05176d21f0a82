"""What the product's commands share."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser, OutputWrapper

from core.messages import Refusal, few
from core.reader.encodings import ENCODINGS, decode
from core.reader.headings import SCALES
from core.reader.schema import BadRows, Choices, Problem, Question, Unanswered
from core.reader.table import Table

MOST_LISTED = 20


class PlainCommand(BaseCommand):
    """Bad input exits 1 with a plain message on standard error, and no traceback."""

    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath", "--traceback"),
        *("--no-color", "--force-color"),
    }

    def run_from_argv(self, argv: list[str]) -> None:
        """Without Django's own closing of connections, which would load the settings."""
        try:
            options = vars(self.create_parser(argv[0], argv[1]).parse_args(argv[2:]))
            self.execute(**options)
        except CommandError as error:
            sys.exit(str(error))
        except BrokenPipeError:
            sys.stderr.close()

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(in_full(refusal)) from None


def check_database() -> None:
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise CommandError("The database is not set up. Run: groupcover migrate")


def add_file_options(parser: CommandParser) -> None:
    parser.add_argument("--sheet", default="", metavar="NAME")
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="FIELD=HEADING",
        help="the heading or letter of a field's column; nothing after = uses no column",
    )
    parser.add_argument("--dates", choices=["dmy", "mdy"], help="the order in 04/05/2020")
    parser.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark in 1,234")
    parser.add_argument("--scale", choices=SCALES, help="of amounts whose heading states none")
    parser.add_argument("--encoding", choices=ENCODINGS)
    parser.add_argument("--heading-row", type=int, metavar="N", help="0 if there are no headings")
    parser.add_argument("--skip-bad-rows", action="store_true")


def add_basis_file(parser: CommandParser) -> None:
    parser.add_argument(
        "--basis-file",
        type=Path,
        metavar="FILE",
        help="an exported basis, in place of a shipped one",
    )


def file_choices(options: dict[str, Any]) -> Choices:
    return Choices(
        sheet=options["sheet"],
        encoding=options["encoding"] or "",
        heading_row=options["heading_row"],
        columns=Choices.columns_from(options["column"]),
        dates=options["dates"] or "",
        decimal=options["decimal"] or "",
        scale=options["scale"] or "",
    )


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from tqdm import tqdm

    with tqdm(total=100, desc=label, leave=False, delay=0.3, bar_format="{l_bar}{bar}|") as bar:
        yield lambda share: bar.update(int(share * 100) - bar.n)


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
    lines = [f"Rows passed over: {few(passed, MOST_LISTED)}"] if passed else []
    lines += [f"Columns not used: {few(unused, MOST_LISTED)}"] if unused else []
    lines += [f"Note: {note}" for note in findings.notes]
    lines += [f"Skipped: {problem_line(problem)}" for problem in findings.problems]
    lines += shortened([f"Warning: {problem_line(each)}" for each in findings.warnings])
    for line in lines:
        stream.write(line, style_func=str)


def shortened(lines: list[str]) -> list[str]:
    more = len(lines) - MOST_LISTED
    return lines[:MOST_LISTED] + ([f"  and {more} more; --json lists all"] if more > 0 else [])


def day(text: str, option: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise CommandError(f"{option} must be a date such as 2027-03-01, not “{text}”.") from None


def read_text(path: Path) -> str:
    try:
        return decode(path.read_bytes())[0].replace("\r\n", "\n").replace("\r", "\n")
    except OSError as error:
        raise Refusal(
            "Cannot open %(path)s: %(cause)s.", path=str(path), cause=error.strerror
        ) from None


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
    if question.key.startswith("column."):
        field = question.key.removeprefix("column.")
        return f"Give its heading or letter with --column {field}=HEADING."
    return f"Pass --{question.key} " + " or ".join(value for value, _ in question.answers) + "."
