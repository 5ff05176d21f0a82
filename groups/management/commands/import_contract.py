"""`groupcover import_contract`: take over a contract that is in force."""

import json
from decimal import Decimal, InvalidOperation
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils import timezone

from core import commands
from core.money import LARGEST_AMOUNT, from_minor, to_minor
from groups.census import command_input
from groups.contracts import binding
from pricing.engine import load_basis
from pricing.engine.group import factors_and_discounts


class Command(commands.PlainCommand):
    help = "Take over a contract that is in force, with its members already accepted."

    def add_arguments(self, parser: CommandParser) -> None:
        command_input.add_list(parser, with_plan=True)
        parser.add_argument("--number", required=True, metavar="N")
        parser.add_argument("--employer", required=True, metavar="NAME")
        parser.add_argument(
            "--paid", default="0", metavar="AMOUNT", help="the premium already received"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        commands.check_database()
        plan = command_input.read_plan(options["plan"])
        basis = load_basis(plan.basis)
        factors_and_discounts.resolve(plan, basis)
        staff = command_input.read_list(options, plan, basis.currency, names_matter=True)
        contract = binding.take_over(
            staff,
            plan,
            number=options["number"],
            employer=options["employer"],
            paid=_amount(options["paid"]),
            skip_bad_rows=options["skip_bad_rows"],
            today=timezone.localdate(),
        )
        commands.report(staff.table, self.stderr)
        members = contract.insured.count()
        premium = from_minor(contract.premium)
        result = {"contract": contract.number, "members": members, "premium": str(premium)}
        if cautions := staff.cautions():
            result["warnings"] = [str(caution) for caution in cautions]
        table = commands.aligned(
            [
                ("Contract", contract.number),
                ("Members", f"{members:,}"),
                ("Premium", f"{premium:,}"),
            ]
        )
        self.stdout.write(json.dumps(result) if options["json"] else "\n".join(table))


def _amount(text: str) -> int:
    try:
        if 0 <= Decimal(text) <= LARGEST_AMOUNT * 1000:
            return to_minor(Decimal(text).quantize(Decimal("0.001")))
    except InvalidOperation:
        pass
    raise CommandError(f"--paid must be an amount such as 1500.00, not “{text}”.")
