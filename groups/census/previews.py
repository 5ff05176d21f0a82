"""What is kept of a staff list's reading: its report, and its preview."""

from typing import Any

from core.uploads import previews
from core.web import charts
from groups.census.reading import checks
from groups.census.reading.staff_list import StaffList
from groups.models.quotes import ListReport
from pricing.engine import Lives


class ListPreview(previews.Preview):
    """A staff list's preview. Only a contract's list has an `effect`."""

    marked_as_left: list[int]
    people: int
    leavers: int
    repeats: int
    salary_period: str
    ages: list[charts.Band]
    effect: dict[str, Any]


def build_report(
    staff: StaffList, *, read_for: str, corrections: dict[str, dict[str, str]]
) -> ListReport:
    """Return what a stored census keeps of how its file was read."""
    return {
        **previews.build_report(staff.table, _names(staff)),
        "marked_as_left": sorted(staff.marked_as_left),
        "read_for": read_for,
        "corrections": corrections,
    }


def build_preview(staff: StaffList, lives: Lives, effect: dict[str, Any]) -> ListPreview:
    """Return the preview. Only the page shows it, so an open doubt counts among its questions."""
    return {
        **previews.build(staff.table, _names(staff), asks_doubts=True),
        "marked_as_left": sorted(staff.marked_as_left),
        "people": len(staff),
        "leavers": 0 if lives.left is None else int(lives.left.sum()),
        "repeats": len(staff.repeats),
        "salary_period": staff.salary_period,
        "ages": [] if checks.holds_changes(staff.table) else ages(lives),
        "effect": effect,
    }


def ages(lives: Lives) -> list[charts.Band]:
    """Return the age and sex structure of those still employed."""
    present = slice(None) if lives.left is None else ~lives.left
    return charts.age_structure(lives.age[present], lives.female[present])


def _names(staff: StaffList) -> list[Any] | None:
    values = staff.table.values
    return values.get("name") or values.get("surname") or values.get("first_name")
