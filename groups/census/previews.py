"""What is kept of a staff list's reading: its report, and its preview."""

from typing import Any

from core.uploads import previews
from core.web import charts
from groups.census.reading import checks
from groups.census.reading.staff_list import StaffList
from pricing.engine import Lives


def report(staff: StaffList) -> dict[str, Any]:
    values = staff.table.values
    names = values.get("name") or values.get("surname") or values.get("first_name")
    return {**previews.report(staff.table, names), "marked_as_left": sorted(staff.marked_as_left)}


def preview(staff: StaffList, lives: Lives) -> dict[str, Any]:
    """Only the page shows this, so an open doubt counts among its questions."""
    return {
        **report(staff),
        **previews.reading(staff.table, asks_doubts=True),
        "people": len(staff),
        "leavers": 0 if lives.left is None else int(lives.left.sum()),
        "repeats": len(staff.repeats),
        "salary_period": staff.salary_period,
        "ages": [] if checks.holds_changes(staff.table) else ages(lives),
    }


def ages(lives: Lives) -> list[charts.Band]:
    """The age and sex structure of those still employed."""
    present = slice(None) if lives.left is None else ~lives.left
    return charts.age_structure(lives.age[present], lives.female[present])
