"""`groupcover quote`: price a staff list by a plan.

It runs without Django's settings or apps (see `config.cli`), so it imports no model.
"""

import json
from typing import Any

from django.core.management.base import CommandParser

from core import commands
from groups.census import command_input
from groups.census.reading.staff_list import StaffList
from groups.quotes import warnings as quote_warnings
from pricing.engine import basis_files, load_basis, price_group
from pricing.engine.basis import Basis
from pricing.engine.figures import Figures
from pricing.engine.group import factors_and_discounts


class Command(commands.PlainCommand):
    help = "Price a staff list by a plan. Needs no set-up and stores nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        command_input.add_list(parser, with_plan=True)
        commands.add_basis_file(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        plan = command_input.read_plan(options["plan"])
        path = options["basis_file"]
        basis = (
            basis_files.load(plan.basis, path).part("groups") if path else load_basis(plan.basis)
        )
        factors_and_discounts.resolve(plan, basis)
        staff = command_input.read_list(options, plan, basis.currency)
        staff.check(skip_bad_rows=options["skip_bad_rows"])
        price = price_group(staff.lives(plan.start), plan, basis)
        warnings = quote_warnings.warnings(price.figures, plan, basis, staff.salary_period)
        result = {
            **price.to_json(),
            "warnings": [*warnings, *staff.cautions()],
            "file": staff.table.summary(),
        }
        commands.report(staff.table, self.stderr)
        if options["json"]:
            # Python indents slowly, and nobody reads a large group's JSON by eye.
            indent = 1 if len(staff) <= 1000 else None
            self.stdout.write(json.dumps(result, indent=indent, default=str))
        else:
            lines = [
                *_table(price.figures, basis),
                *_referred_and_left_out(result, staff, price.figures),
            ]
            lines += [f"Needs approval: {text}" for text in quote_warnings.approvals(price.figures)]
            self.stdout.write("\n".join([*lines, *(f"Warning: {text}" for text in warnings)]))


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
        "Payments: "
        + "; ".join(
            f"{instalment.amount:,} on {instalment.due}" for instalment in figures.instalments
        ),
        f"Free cover limit: {limit:,}"
        if limit
        else "Free cover limit: none, the group is too small",
    ]


def _referred_and_left_out(result: dict[str, Any], staff: StaffList, figures: Figures) -> list[str]:
    names = dict(zip(staff.people["row"], staff.people["name"], strict=True))

    def describe(person: dict[str, Any]) -> str:
        return f"  Row {person['row']} {names[person['row']] or ''}".rstrip()

    def reason(person: dict[str, Any]) -> str:
        if person["reason"] == "left":
            return "left before the start"
        lacking = "no " + ", ".join(person["covers"]) if person["insured"] else "not insured"
        return f"aged {person['age']}, {lacking}"

    lines = []
    if referred := [
        f"{describe(person)}: {', '.join(person['reasons'])}" for person in result["referrals"]
    ]:
        lines += [f"Referred, and priced at their full sums: {figures.referred}"]
        lines += commands.shortened(referred)
    if left_out := [f"{describe(person)}: {reason(person)}" for person in result["exclusions"]]:
        lines += [
            f"Left out of some or all covers: {len(left_out)}",
            *commands.shortened(left_out),
        ]
    return lines
