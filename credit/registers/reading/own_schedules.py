"""A bank's own schedules: a file or a sheet of loan number, date and balance."""

import re
import tempfile
from collections import defaultdict
from datetime import date
from pathlib import Path

from core.messages import Message, Refusal
from core.reader.headings import mapping
from core.reader.person_columns import FILL_IN
from core.reader.progress import no_progress
from core.reader.reading import read_table
from core.reader.schema import BadRows, Choices, Unanswered
from core.reader.table import Table
from core.text import fold_code
from credit.registers.reading import units
from credit.registers.reading.fields import SCHEDULES, lacking_columns

_PASTED_LOAN = "1"
"""The loan number that a pasted schedule is read under."""


Balances = dict[date, int]
"""What is owed after each day's payment, in order of date."""


def read_schedules(
    path: Path, choices: Choices, *, currency: str, today: date
) -> dict[str, Balances]:
    """Return each loan's schedule, by its folded number.

    No row may be skipped, for that would change a loan unseen.
    """
    table = read_table(path, SCHEDULES, choices, as_of=today, progress=no_progress)
    findings = table.findings
    lacking = lacking_columns(table, SCHEDULES.keys)
    if not mapping.ask_for(lacking, table.columns, findings) or findings.questions:
        raise Unanswered(findings.questions)
    if not table.rows:
        raise Refusal("The file has headings, but no loans under them.")
    units.check_currency(table, "balance", currency)
    schedules = _group_by_loan(table)
    if findings.problems:
        raise BadRows(sorted(findings.problems, key=lambda problem: problem.row))
    return {key: dict(sorted(balances.items())) for key, balances in schedules.items()}


def read_or_refuse(
    path: Path, choices: Choices, *, currency: str, today: date
) -> dict[str, Balances]:
    """Read schedules for a page that cannot list faults or ask: any fault is one sentence."""
    try:
        return read_schedules(path, choices, currency=currency, today=today)
    except BadRows as refusal:
        first = refusal.problems[0]
        cause = Message("Row %(row)s: %(cause)s", row=first.row, cause=first.cause)
    except Refusal as refusal:
        cause = refusal.message
    raise Refusal("In the schedule: %(cause)s", field="schedule", cause=cause)


def read_pasted(text: str, *, currency: str, today: date) -> Balances:
    """Return one loan's schedule from lines of a date and a balance, perhaps under headings.

    The text is written out as a file of schedules, so that the same reader checks it.
    """
    lines = text.strip().splitlines()
    if not any(character.isdigit() for character in lines[0]):
        lines[0] = ""  # Blanked, not removed, so that a fault keeps its row's number.
    choices = Choices(heading_row=0, columns={"loan": "#A", "date": "#B", "balance": "#C"})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "schedule")
        path.write_text("\n".join(map(_as_file_row, lines)), "utf-8-sig")
        return read_or_refuse(path, choices, currency=currency, today=today)[_PASTED_LOAN]


def _as_file_row(line: str) -> str:
    day, *balance = re.split(r"[\s;]+", line.strip(), maxsplit=1)
    if not (day or any(balance)):
        return ""
    return "\t".join([_PASTED_LOAN, day, "".join(balance)])


def _group_by_loan(table: Table) -> dict[str, Balances]:
    """Return the balances of each loan, and add the rows' problems to the table's findings."""
    problems = table.findings.problems
    schedules: dict[str, Balances] = defaultdict(dict)
    columns = [table.values[key] for key in SCHEDULES.keys]
    for row, cells in zip(table.rows, zip(*columns, strict=True), strict=True):
        for key, value in zip(SCHEDULES.keys, cells, strict=True):
            if value is None and row not in table.unread[key]:
                cause = Message("“%(name)s” is needed.", name=SCHEDULES[key].label)
                problems.append(table.problem(row, key, "", cause, FILL_IN))
        if None in cells:
            continue
        number, day, balance = cells
        first_balance = schedules[fold_code(number)].setdefault(day, balance)
        if first_balance != balance:
            cause = Message("This loan already has another balance on this day.")
            problems.append(table.problem(row, "date", day, cause, Message("Keep one.")))
    return schedules
