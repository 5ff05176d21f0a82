"""An employer's staff list, read from a file and checked person by person. Nothing is stored."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

from core.memory import pause_garbage_collection
from core.messages import Message, Refusal
from core.reader import persons
from core.reader.persons import Columns
from core.reader.progress import Progress, no_progress
from core.reader.reading import read_table
from core.reader.schema import BadRows, Choices, Findings, Unanswered
from core.reader.table import Table
from groups.census import lives
from groups.census.reading import checks, notes, unused_columns
from groups.census.reading.fields import schema_for
from pricing.engine import Lives
from pricing.engine.group.plan import Plan


@dataclass
class StaffList:
    """`people` holds the good rows only, with a column for each of a member's fields."""

    table: Table
    people: Columns
    repeats: list[int]
    set_aside: Columns = field(default_factory=dict)
    """The rows that are bad or that the user left out, as far as they could be read."""
    marked_as_left: set[int] = field(default_factory=set)
    """The rows that a flag or a word marks as gone, with no date. They left "before the start"."""
    settled_period: str = ""
    """The period of every salary, where a column of periods settled it."""

    @property
    def findings(self) -> Findings:
        return self.table.findings

    @property
    def salary_period(self) -> str:
        return self.settled_period or self.table.units("salary").period

    def cautions(self) -> list[Message]:
        """Return the warnings by name that a command's or the API's answer must carry."""
        return list(self.findings.cautions)

    def __len__(self) -> int:
        return len(self.people["row"])

    def check(self, *, skip_bad_rows: bool) -> None:
        """Nothing is priced or stored without the bad rows unless the user chooses to skip them."""
        if self.findings.questions:
            raise Unanswered(self.findings.questions)
        if self.findings.problems and not (skip_bad_rows and len(self)):
            raise BadRows(self.findings.problems)
        if not len(self):
            raise Refusal("The file has headings, but no people under them.")

    def drop(self, rows: Collection[int]) -> None:
        self.people = persons.only(self.people, [row not in rows for row in self.people["row"]])

    def lives(self, start: date) -> Lives:
        return lives.from_columns(self.people, start, self.salary_period)


@pause_garbage_collection()
def read_staff_list(
    path: Path,
    choices: Choices,
    *,
    start: date,
    currency: str,
    plan: Plan | None = None,
    names_matter: bool = False,
    changes_only: bool = False,
    leave_out: Collection[int] = (),
    drop_repeats: bool = False,
    progress: Progress = no_progress,
) -> StaffList:
    table = read_table(
        path,
        schema_for(plan, names_matter=names_matter, changes_only=changes_only),
        choices,
        as_of=start,
        progress=lambda share: progress(0.8 * share),
    )
    if not checks.has_columns(table, plan):
        table.findings.problems.clear()
        return StaffList(table, {key: [] for key in persons.columns(table)}, [])
    review = unused_columns.review(table, plan, currency)
    table.forget_cells()
    persons.blank_false_tax_numbers(table)
    people = persons.columns(table)
    persons.use_tax_numbers(table, people, start)
    gone = checks.check_people(table, people, start, plan, review.marked_as_left)
    if review.marked_as_left:
        people["left"] = [
            start - timedelta(days=1) if row in review.marked_as_left else day
            for row, day in zip(table.rows, people["left"], strict=True)
        ]
    notes.add_notes(table, currency)
    is_for_a_contract = plan is not None and names_matter
    if not is_for_a_contract:
        notes.note_part_years(table, start)
    repeats = checks.find_repeats(table, people)
    checks.pass_over(table, people, {*leave_out, *(repeats if drop_repeats else ())}, gone)
    checks.warn_of_leavers_listed_twice(table, people, start)
    passed = {rows.first for rows in table.findings.passed}
    unusable = passed.union(table.findings.bad_rows(), *table.unread.values())
    staff = StaffList(table, people, repeats, settled_period=review.salary_period)
    if unusable.intersection(table.rows):
        staff.drop(unusable)
        staff.set_aside = persons.only(
            people, [row in unusable and row not in gone for row in table.rows]
        )
    staff.marked_as_left = review.marked_as_left
    progress(1)
    return staff
