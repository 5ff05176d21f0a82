"""How the commands take a staff list and a plan. No models here: `quote` runs without them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser, OutputWrapper

from core import commands
from core.messages import Refusal, few
from core.reader.encodings import decode
from groups.staff_list import StaffList, read_staff_list
from pricing.engine import parse_plan
from pricing.engine.plan import Plan

MOST_LISTED = 20


def add_list(parser: CommandParser, *, with_plan: bool) -> None:
    parser.add_argument("census", type=Path, help="the staff list: CSV, XLSX, XLS or ODS")
    if with_plan:
        parser.add_argument("--plan", type=Path, required=True, metavar="PLAN.toml")
    parser.add_argument("--json", action="store_true", help="print JSON only")
    commands.add_file_options(parser)
    parser.add_argument("--drop-repeats", action="store_true", help="count a repeated row once")


def read_plan(path: Path) -> Plan:
    try:
        return parse_plan(decode(path.read_bytes())[0].replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as error:
        raise Refusal(
            "Cannot open %(path)s: %(cause)s.", path=str(path), cause=error.strerror
        ) from None


def read_list(
    options: dict[str, Any],
    plan: Plan,
    currency: str,
    *,
    names_matter: bool = False,
    remembered: Mapping[str, str] | None = None,
) -> StaffList:
    """Raises the reader's questions. Bad rows are left for the caller, who may find more."""
    with commands.progress_bar("Reading") as progress:
        staff = read_staff_list(
            options["census"],
            replace(commands.file_choices(options), remembered=remembered or {}),
            start=plan.start,
            currency=currency,
            plan=plan,
            names_matter=names_matter,
            drop_repeats=options["drop_repeats"],
            progress=progress,
        )
    staff.check(skip_bad_rows=True)
    return staff


def report(staff: StaffList, stream: OutputWrapper) -> None:
    findings, unused = staff.findings, [column.title for column in staff.table.unused]
    passed = [
        (f"{rows.first}-{rows.last}" if rows.last > rows.first else str(rows.first))
        + f" ({str(rows.reason).lower()})"
        for rows in findings.passed
    ]
    lines = [f"Rows passed over: {few(passed, MOST_LISTED)}"] if passed else []
    lines += [f"Columns not used: {few(unused, MOST_LISTED)}"] if unused else []
    lines += [f"Note: {note}" for note in findings.notes]
    lines += [f"Skipped: {commands.problem_line(problem)}" for problem in findings.problems]
    lines += shortened([f"Warning: {commands.problem_line(each)}" for each in findings.warnings])
    for line in lines:
        stream.write(line, style_func=str)


def shortened(lines: list[str]) -> list[str]:
    more = len(lines) - MOST_LISTED
    return lines[:MOST_LISTED] + ([f"  and {more} more; --json lists all"] if more > 0 else [])
