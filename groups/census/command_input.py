"""How the commands take a staff list and a plan. No models here: `quote` runs without them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from core import commands
from groups.census.reading.staff_list import StaffList, read_staff_list
from pricing.engine import parse_plan
from pricing.engine.group.plan import Plan


def add_list(parser: CommandParser, *, with_plan: bool) -> None:
    """Add the arguments that name a staff list and say how to read it."""
    parser.add_argument("census", type=Path, help="the staff list: CSV, XLSX, XLS or ODS")
    if with_plan:
        parser.add_argument("--plan", type=Path, required=True, metavar="PLAN.toml")
    parser.add_argument("--json", action="store_true", help="print JSON only")
    commands.add_file_options(parser)
    parser.add_argument("--drop-repeats", action="store_true", help="count a repeated row once")


def read_plan(path: Path) -> Plan:
    """Read a plan from its TOML file."""
    return parse_plan(commands.read_text(path))


def read_list(
    options: dict[str, Any],
    plan: Plan,
    currency: str,
    *,
    names_matter: bool = False,
    remembered: Mapping[str, str] | None = None,
) -> StaffList:
    """Read the staff list that the options name, or raise the reader's questions.

    Bad rows are left for the caller, who may find more.
    """
    with commands.progress_bar("Reading") as progress:
        staff = read_staff_list(
            options["census"],
            replace(commands.file_choices(options), remembered=remembered or {}),
            start=plan.start,
            currency=currency,
            plan=plan,
            names_matter=names_matter,
            changes_only=options.get("changes_only", False),
            drop_repeats=options["drop_repeats"],
            progress=progress,
        )
    staff.check(skip_bad_rows=True)
    return staff
