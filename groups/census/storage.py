"""Storing a census, and reading it back as the engine's arrays."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.db import connection
from django.db.models import Count, F
from django.utils import timezone

from core.db import bulk
from core.messages import Refusal
from core.models import User
from core.money import LARGEST_AMOUNT, to_minor
from core.reader.progress import Progress
from core.text import fold
from groups.census import lives
from groups.census.reading.staff_list import StaffList
from groups.models import Census, Employer, Member
from pricing.engine import Lives

TEXTS = Member.searched
DATES = ("birth_date", "joined", "left")
OTHERS = ("row", "age", "sex", "salary", "sum_insured", "risk_group", "declared")
MEMBER_COLUMNS = (*TEXTS, "search", *DATES, *OTHERS)
MAX_CATEGORIES = 50


def stage(staff: StaffList, census: Census, progress: Progress) -> Census:
    """Write the members in short batches. Nobody sees the census until it has an employer."""
    census.people = len(staff)
    census.salary_period = staff.salary_period
    census.save()
    bulk.insert(Member, ["census_id", *MEMBER_COLUMNS], _rows(staff, census.pk, progress))
    return census


def from_head_counts(
    employer: Employer,
    bands: Sequence[lives.HeadCount],
    mean_salary: Decimal | None,
    *,
    currency: str,
    by: User,
) -> Census:
    """Store a census that has head counts by age band in place of a list of people."""
    if mean_salary is not None:
        check_amount(mean_salary, "mean_salary")
    return Census.objects.create(
        employer=employer,
        people=lives.count_heads(bands),
        head_counts=[band for band in bands if band["men"] or band["women"]],
        mean_salary=to_minor(mean_salary) if mean_salary else None,
        salary_period="monthly",
        currency=currency,
        created_by=by,
    )


def check_amount(amount: Decimal, field: str) -> None:
    """Refuse a salary or a sum insured that is negative or too large."""
    if amount < 0:
        raise Refusal("The amount is negative.", field=field)
    if amount > LARGEST_AMOUNT:
        raise Refusal("The amount is too large.", field=field)


def lock(census: Census) -> None:
    """Keep an edit of the list and a new quote on it from crossing. Call it in a transaction."""
    Census.objects.filter(pk=census.pk).update(people=F("people"))
    census.refresh_from_db()


def copy_of(census: Census) -> Census:
    """Store and return a copy of the census with all its members."""
    copy = Census.objects.get(pk=census.pk)
    copy.pk = None
    copy.stamp = uuid.uuid4()
    copy._state.adding = True
    copy.save()
    table = Member._meta.db_table
    names = ", ".join(map(connection.ops.quote_name, MEMBER_COLUMNS))
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {table} (census_id, {names}) SELECT %s, {names} FROM {table}"
            " WHERE census_id = %s",
            [copy.pk, census.pk],
        )
    return copy


def lives_of(census: Census, start: date) -> Lives:
    """Return the census as the engine's arrays, with ages on the start date."""
    if census.head_counts is not None:
        return lives.from_head_counts(census.head_counts, census.mean_salary)
    return _listed_lives(census.pk, census.stamp, start, census.salary_period)


def leaving_dates(
    census: Census, columns: Mapping[str, Sequence[Any]], start: date
) -> Sequence[date | None]:
    """Return the members' leaving dates, for cover from `start`.

    Someone whom the file marked as gone with no date is stored as leaving on the eve of the start
    that it was read for. They have still gone if the start is moved earlier.
    """
    marked = set(census.report.get("marked_as_left", ()))
    if not marked:
        return columns["left"]
    stored_as = date.fromisoformat(census.report["read_for"]) - timedelta(days=1)
    eve = min(stored_as, start - timedelta(days=1))
    return [
        eve if row in marked and left == stored_as else left
        for row, left in zip(columns["row"], columns["left"], strict=True)
    ]


def categories(census: Census) -> list[tuple[str, int]]:
    """Return the commonest categories with their head counts, ignoring case."""
    counted = census.members.exclude(category="").values_list("category").annotate(n=Count("pk"))
    by_folded_name: dict[str, tuple[str, int]] = {}
    for name, count in counted.order_by("-n", "category"):
        first, so_far = by_folded_name.get(fold(name), (name, 0))
        by_folded_name[fold(name)] = first, so_far + count
    return list(by_folded_name.values())[:MAX_CATEGORIES]


def delete_unfinished() -> None:
    """Delete the lists that a worker had half written when it died."""
    day_ago = timezone.now() - timedelta(days=1)
    Census.objects.filter(employer=None, created_at__lt=day_ago).delete()


@lru_cache(maxsize=4)
def _listed_lives(census_id: int, _stamp: uuid.UUID, start: date, salary_period: str) -> Lives:
    """Return a list's members as arrays.

    It is cached, because the price is found again at each keystroke. An edit changes the stamp.
    """
    rows = Member.objects.filter(census_id=census_id).values_list(*lives.COLUMNS)
    columns: dict[str, Sequence[Any]] = dict(
        zip(lives.COLUMNS, zip(*rows, strict=True), strict=True)
    )
    columns["left"] = leaving_dates(Census.objects.get(pk=census_id), columns, start)
    return lives.from_columns(columns, start, salary_period)


def _rows(staff: StaffList, census_id: int, progress: Progress) -> Iterator[tuple[Any, ...]]:
    texts = zip(*(staff.people[key] for key in TEXTS), strict=True)
    dates = zip(*(staff.people[key] for key in DATES), strict=True)
    others = zip(*(staff.people[key] for key in OTHERS), strict=True)
    for done, (text, days, other) in enumerate(zip(texts, dates, others, strict=True)):
        if done % bulk.BATCH == 0:
            progress(done / len(staff))
        filled = [value or "" for value in text]
        iso = [day and day.isoformat() for day in days]
        yield (census_id, *filled, fold(" ".join(filled)), *iso, *other)
