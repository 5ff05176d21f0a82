"""Runs without Django's settings or apps (see `config.cli`), so it imports no model."""

import gc
import json
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from core import commands
from core.messages import Refusal, few
from core.reader.encodings import decode
from core.reader.schema import Findings
from groups import notices
from groups.staff_list import StaffList, read_staff_list
from pricing.engine import load_basis, parse_plan, price_group, terms
from pricing.engine.basis import Basis
from pricing.engine.figures import Figures
from pricing.engine.plan import Plan

MOST_LISTED = 20


class Command(commands.PlainCommand):
    help = "Price a staff list by a plan. Needs no set-up and stores nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("census", type=Path, help="the staff list: CSV, XLSX, XLS or ODS")
        parser.add_argument("--plan", type=Path, required=True, metavar="PLAN.toml")
        parser.add_argument("--json", action="store_true", help="print JSON only")
        commands.add_file_options(parser)
        parser.add_argument("--drop-repeats", action="store_true", help="count a repeated row once")

    def handle(self, *args: Any, **options: Any) -> None:
        plan = _read_plan(options["plan"])
        basis = load_basis(plan.basis)
        terms.resolve(plan, basis)
        staff = _read_list(options, plan, basis)
        price = price_group(staff.lives(plan.start), plan, basis)
        warnings = notices.warnings(price.figures, plan, basis, staff.salary_period)
        result = {**price.to_json(), "warnings": warnings, "file": staff.findings.summary()}
        unused = [column.title for column in staff.table.unused]
        result["file"]["unused_columns"] = unused
        for line in _file_lines(staff.findings, unused):
            self.stderr.write(line, style_func=str)
        if options["json"]:
            # Python indents slowly, and nobody reads a large group's JSON by eye.
            indent = 1 if len(staff) <= 1000 else None
            self.stdout.write(json.dumps(result, indent=indent, default=str))
        else:
            lines = [*_table(price.figures, basis), *_people(result, staff, price.figures)]
            lines += [f"Needs approval: {text}" for text in notices.approvals(price.figures)]
            self.stdout.write("\n".join([*lines, *(f"Warning: {text}" for text in warnings)]))


def _read_plan(path: Path) -> Plan:
    try:
        return parse_plan(decode(path.read_bytes())[0].replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as error:
        raise Refusal(
            "Cannot open %(path)s: %(cause)s.", path=str(path), cause=error.strerror
        ) from None


def _read_list(options: dict[str, Any], plan: Plan, basis: Basis) -> StaffList:
    gc.disable()  # Millions of cells, and no cycles among them.
    try:
        with commands.progress_bar("Reading") as progress:
            staff = read_staff_list(
                options["census"],
                commands.file_choices(options),
                start=plan.start,
                currency=basis.currency,
                plan=plan,
                drop_repeats=options["drop_repeats"],
                progress=progress,
            )
    finally:
        gc.freeze()
        gc.enable()
    staff.check(skip_bad_rows=options["skip_bad_rows"])
    return staff


def _file_lines(findings: Findings, unused: list[str]) -> list[str]:
    passed = [
        (f"{rows.first}-{rows.last}" if rows.last > rows.first else str(rows.first))
        + f" ({str(rows.reason).lower()})"
        for rows in findings.passed
    ]
    lines = [f"Rows passed over: {few(passed, MOST_LISTED)}"] if passed else []
    lines += [f"Columns not used: {few(unused, MOST_LISTED)}"] if unused else []
    lines += [f"Note: {note}" for note in findings.notes]
    lines += [f"Skipped: {commands.problem_line(problem)}" for problem in findings.problems]
    warnings = [f"Warning: {commands.problem_line(warning)}" for warning in findings.warnings]
    return lines + _shortened(warnings)


def _table(figures: Figures, basis: Basis) -> list[str]:
    covers = [
        (
            basis.covers[code].name["en"],
            f"{cover.members:,}",
            f"{cover.sum_insured:,}",
            f"{cover.mean_by_heads * 1000:.4f}",
            f"{cover.mean_by_sums * 1000:.4f}",
            f"{cover.rate_per_mille:.4f}" + ("*" if len(cover.rates) > 1 else ""),
            f"{cover.premium:,}",
        )
        for code, cover in figures.covers.items()
    ]
    head = ("Cover", "Members", "Sum insured", "Net by heads", "By sums", "Gross rate", "Premium")
    total = ("Total", f"{figures.members:,}", "", "", "", "", f"{figures.premium:,}")
    limit = figures.free_cover_limit
    averaged = any(len(cover.rates) > 1 for cover in figures.covers.values())
    return [
        f"{figures.start} to {figures.end}, basis {figures.basis}. Amounts in {figures.currency};"
        " rates per mille." + (" * is the average of several rates." if averaged else ""),
        "",
        *commands.aligned([head, *covers, total]),
        "",
        *([f"Without the discount: {figures.technical_premium:,}"] if figures.discounts else []),
        "Payments: " + "; ".join(f"{i.amount:,} on {i.due}" for i in figures.instalments),
        f"Free cover limit: {limit:,}"
        if limit
        else "Free cover limit: none, the group is too small",
    ]


def _people(result: dict[str, Any], staff: StaffList, figures: Figures) -> list[str]:
    names = dict(zip(staff.people["row"], staff.people["name"], strict=True))

    def who(person: dict[str, Any]) -> str:
        return f"  Row {person['row']} {names[person['row']] or ''}".rstrip()

    def why(person: dict[str, Any]) -> str:
        if person["reason"] == "left":
            return "left before the start"
        lacking = "no " + ", ".join(person["covers"]) if person["insured"] else "not insured"
        return f"aged {person['age']}, {lacking}"

    lines = []
    if referred := [f"{who(p)}: {', '.join(p['reasons'])}" for p in result["referrals"]]:
        lines += [f"Referred, and priced at their full sums: {figures.referred}"]
        lines += _shortened(referred)
    if left_out := [f"{who(person)}: {why(person)}" for person in result["exclusions"]]:
        lines += [f"Left out of some or all covers: {len(left_out)}", *_shortened(left_out)]
    return lines


def _shortened(lines: list[str]) -> list[str]:
    more = len(lines) - MOST_LISTED
    return lines[:MOST_LISTED] + ([f"  and {more} more; --json lists all"] if more > 0 else [])
