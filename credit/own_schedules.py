"""A bank's own schedules: a file or a sheet of loan number, date and balance."""

from collections import defaultdict
from datetime import date
from pathlib import Path

from core.messages import Message, Refusal
from core.reader import mapping
from core.reader.persons import FILL_IN
from core.reader.reading import read_table
from core.reader.schema import BadRows, Choices, Unanswered
from core.text import fold_code
from credit import register_units
from credit.register_fields import SCHEDULES, lacking_columns

Balances = dict[date, int]
"""What is owed after each day's payment, in order of date."""


def read_schedules(
    path: Path, choices: Choices, *, currency: str, today: date
) -> dict[str, Balances]:
    """By folded loan number. No row may be skipped, for that would change a loan unseen."""
    table = read_table(path, SCHEDULES, choices, as_of=today, progress=lambda share: None)
    findings = table.findings
    lacking = lacking_columns(table, SCHEDULES.keys)
    if not mapping.ask_for(lacking, table.columns, findings) or findings.questions:
        raise Unanswered(findings.questions)
    if not table.rows:
        raise Refusal("The file has headings, but no loans under them.")
    register_units.check_currency(table, "balance", currency)
    found: dict[str, Balances] = defaultdict(dict)
    columns = [table.values[key] for key in SCHEDULES.keys]
    for row, cells in zip(table.rows, zip(*columns, strict=True), strict=True):
        number, day, balance = cells
        for key, value in zip(SCHEDULES.keys, cells, strict=True):
            if value is None and row not in table.unread[key]:
                cause = Message("“%(name)s” is needed.", name=SCHEDULES[key].label)
                findings.problems.append(table.problem(row, key, "", cause, FILL_IN))
        if None not in cells and found[fold_code(number)].setdefault(day, balance) != balance:
            cause = Message("This loan already has another balance on this day.")
            findings.problems.append(table.problem(row, "date", day, cause, Message("Keep one.")))
    if findings.problems:
        raise BadRows(sorted(findings.problems, key=lambda problem: problem.row))
    return {number: dict(sorted(balances.items())) for number, balances in found.items()}
