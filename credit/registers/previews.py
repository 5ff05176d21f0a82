"""What a register would do, worked out with nothing stored."""

from collections import Counter
from datetime import date
from typing import Any

from core.reader.progress import Progress
from core.uploads import previews
from credit.models import Line, Loan, Register
from credit.registers import missing_loans, row_results
from credit.registers.applying import RegisterRun
from credit.registers.classification import ClassifiedLoans
from credit.registers.row_results import RowResult

FIGURES = (*Line.Outcome.values, "vanished", "premium", "refund")
"""The keys of a preview's `figures` and of a register's `result`. Amounts are minor units."""

MAX_NOTABLE_SHOWN = 50
MAX_VANISHED_SHOWN = 20
_NOTABLE_FIELDS = ("row", "number", "outcome", "premium", "refund", "notes")


class RegisterPreview(previews.Preview):
    """`version` is the programme's, whose prices were shown.

    `vanished` has the first numbers of running loans that the file leaves out. `notable` has the
    first rows that close a loan or have a note, each as the values of `_NOTABLE_FIELDS`.
    """

    version: int
    figures: dict[str, int]
    vanished: list[str]
    notable_count: int
    notable: list[list[Any]]


def build(
    register: Register, loans: ClassifiedLoans, today: date, progress: Progress
) -> RegisterPreview:
    """Run the register with nothing stored, and return its totals and its notable rows."""
    figures: Counter[str] = Counter()
    notable: list[RowResult] = []
    notable_count = 0
    run = RegisterRun(register, loans, stores=False, today=today, by=register.owner)
    for results in run.results(progress):
        figures.update(row_results.tally(results))
        batch = [row for row in results if row.notes or row.outcome == Line.Outcome.CLOSED]
        notable_count += len(batch)
        notable += batch[: MAX_NOTABLE_SHOWN - len(notable)]
    findings = loans.table.findings
    vanished_ids = [] if findings.questions else missing_loans.find_missing(register, loans.keys)
    figures.update(vanished=len(vanished_ids), skipped=len(findings.bad_rows()))
    vanished = Loan.objects.filter(pk__in=vanished_ids[:MAX_VANISHED_SHOWN])
    return {
        **previews.build(loans.table, loans.numbers),
        "version": register.programme.current.pk,
        "figures": {key: figures[key] for key in FIGURES},
        "vanished": sorted(vanished.values_list("number", flat=True)),
        "notable_count": notable_count,
        "notable": [_dump_notable(result) for result in notable],
    }


def notable_lines(preview: RegisterPreview) -> list[Line]:
    """Return the preview's notable rows as unsaved lines, for showing."""
    return [Line(**dict(zip(_NOTABLE_FIELDS, row, strict=True))) for row in preview["notable"]]


def outcome_counts(figures: dict[str, int]) -> list[tuple[str, object, int]]:
    """Return the code, label and count of each outcome that some row has."""
    return [(code, label, figures[code]) for code, label in Line.Outcome.choices if figures[code]]


def _dump_notable(result: RowResult) -> list[Any]:
    notes = [note.to_json() for note in result.notes]
    return [result.row, result.number, result.outcome, result.premium, result.refund, notes]
