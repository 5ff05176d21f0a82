"""A bank's own schedules: a file or a sheet of loan number, date and balance."""

import re
import tempfile
from collections import defaultdict
from datetime import date
from pathlib import Path

from core.messages import Message, Refusal
from core.reader.headings import mapping
from core.reader.persons import FILL_IN
from core.reader.progress import no_progress
from core.reader.reading import read_table
from core.reader.schema import BadRows, Choices, Unanswered
from core.text import fold_code
from credit.registers.reading import units
from credit.registers.reading.fields import SCHEDULES, lacking_columns

Balances = dict[date, int]
"""What is owed after each day's payment, in order of date."""


def read_schedules(
    path: Path, choices: Choices, *, currency: str, today: date
) -> dict[str, Balances]:
    """By folded loan number. No row may be skipped, for that would change a loan unseen."""
    table = read_table(path, SCHEDULES, choices, as_of=today, progress=no_progress)
    findings = table.findings
    lacking = lacking_columns(table, SCHEDULES.keys)
    if not mapping.ask_for(lacking, table.columns, findings) or findings.questions:
        raise Unanswered(findings.questions)
    if not table.rows:
        raise Refusal("The file has headings, but no loans under them.")
    units.check_currency(table, "balance", currency)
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


def read_or_refuse(
    path: Path, choices: Choices, *, currency: str, today: date
) -> dict[str, Balances]:
    """With any fault as one sentence, for a page that has no place to list or ask."""
    try:
        return read_schedules(path, choices, currency=currency, today=today)
    except BadRows as refusal:
        first = refusal.problems[0]
        cause = Message("Row %(row)s: %(cause)s", row=first.row, cause=first.cause)
    except Refusal as refusal:
        cause = refusal.message
    raise Refusal("In the schedule: %(cause)s", field="schedule", cause=cause)


def read_pasted(text: str, *, currency: str, today: date) -> Balances:
    """One loan's, from lines of a date and a balance. A first line of headings is passed over."""
    lines = [re.split(r"[\s;]+", line.strip(), maxsplit=1) for line in text.strip().splitlines()]
    if not any(c.isdigit() for c in "".join(lines[0])):
        lines[0] = []
    choices = Choices(heading_row=0, columns={"loan": "#A", "date": "#B", "balance": "#C"})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "schedule")
        rows = (
            "\t".join(["1", cells[0], " ".join(cells[1:])]) if any(cells) else "" for cells in lines
        )
        path.write_text("\n".join(rows), "utf-8-sig")
        return read_or_refuse(path, choices, currency=currency, today=today)["1"]
