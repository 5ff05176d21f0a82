"""An employer's staff list, read from a file and checked person by person. Nothing is stored."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

from core.garbage_collection import pause_garbage_collection
from core.messages import Message, Refusal
from core.reader import person_columns
from core.reader.person_columns import Columns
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
    """A staff list as it was read. `people` has a column for each field, of the good rows only."""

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
        """Refuse a list with a question, with bad rows that are not skipped, or with nobody."""
        if self.findings.questions:
            raise Unanswered(self.findings.questions)
        if self.findings.problems and not (skip_bad_rows and len(self)):
            raise BadRows(self.findings.problems)
        if not len(self):
            raise Refusal("The file has headings, but no people under them.")

    def drop(self, rows: Collection[int]) -> None:
        self.people = person_columns.keep_rows(
            self.people, [row not in rows for row in self.people["row"]]
        )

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
    """Read a staff list for cover from `start`, with its faults and questions in its findings.

    With a `plan`, only the fields that it uses must be right, and the names if `names_matter`.
    `leave_out` holds the file's numbers of the rows that the user wants passed over.
    """
    schema = schema_for(plan, names_matter=names_matter, changes_only=changes_only)
    table = read_table(
        path, schema, choices, as_of=start, progress=lambda share: progress(0.8 * share)
    )
    if not checks.has_columns(table, plan):
        table.findings.problems.clear()
        return StaffList(table, {key: [] for key in person_columns.columns(table)}, [])
    review = unused_columns.review(table, plan, currency)
    table.forget_cells()
    person_columns.blank_false_tax_numbers(table)
    people = person_columns.columns(table)
    person_columns.use_tax_numbers(table, people, start)
    faulty_leavers = checks.check_people(table, people, start, plan, review.marked_as_left)
    _date_marked_leavers(people, review.marked_as_left, start)
    notes.add_notes(table, currency)
    is_for_a_contract = plan is not None and names_matter
    if not is_for_a_contract:
        notes.note_part_years(table, start)
    repeats = checks.find_repeats(table, people)
    left_out = {*leave_out, *repeats} if drop_repeats else set(leave_out)
    checks.pass_over(table, people, left_out, faulty_leavers)
    checks.warn_of_leavers_listed_twice(table, people, start)
    staff = StaffList(
        table,
        people,
        repeats,
        marked_as_left=review.marked_as_left,
        settled_period=review.salary_period,
    )
    _set_aside_unusable_rows(staff, faulty_leavers)
    progress(1)
    return staff


def _date_marked_leavers(people: Columns, marked_as_left: set[int], start: date) -> None:
    """Give the day before the start as the leaving date of those who are marked with none."""
    if marked_as_left:
        people["left"] = [
            start - timedelta(days=1) if row in marked_as_left else day
            for row, day in zip(people["row"], people["left"], strict=True)
        ]


def _set_aside_unusable_rows(staff: StaffList, faulty_leavers: set[int]) -> None:
    """Move the rows that are bad or passed over from `people` to `set_aside`, but for leavers."""
    table = staff.table
    passed = {rows.first for rows in table.findings.passed}
    unusable = passed.union(table.findings.bad_rows(), *table.unread.values())
    if unusable.intersection(table.rows):
        is_set_aside = [row in unusable and row not in faulty_leavers for row in table.rows]
        staff.set_aside = person_columns.keep_rows(staff.people, is_set_aside)
        staff.drop(unusable)
