"""Correcting a draft quote's members in place."""

import uuid
from collections.abc import Mapping
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Max, QuerySet

from core.activity import audit
from core.dates import add_months
from core.messages import Conflict, Message, Refusal
from core.models import Changes, User
from core.money import from_minor, to_minor
from core.text import tidy
from groups.census import storage
from groups.census.reading.checks import OLDEST
from groups.employers import occupations
from groups.models import Census, Member, Quote, Review
from groups.quotes import drafting

FIELDS = [
    "name",
    "staff_number",
    "tax_number",
    "sex",
    "birth_date",
    "age",
    "salary",
    "sum_insured",
    "job",
    "category",
    "risk_group",
    "joined",
    "left",
    "declared",
]
AMOUNTS = ("salary", "sum_insured")


@transaction.atomic
def save(
    quote: Quote, row: int | None, values: Mapping[str, Any], *, by: User, seen: int | None = None
) -> Member:
    """Change the member in `row`, or with None add one. Amounts are `Decimal`."""
    census = _lock_unshared_census(quote, seen)
    if row is None:
        member = Member(census=census, row=_next_row(census))
        before = {}
    else:
        member = _member(census, row)
        before = values_of(member)
    for key, value in values.items():
        if key in AMOUNTS and value is not None:
            storage.check_amount(value, key)
            value = to_minor(value)
        setattr(member, key, tidy(value) if isinstance(value, str) else value)
    check_dates(member, quote.start)
    if member.name and not member.pk:
        _check_not_listed(census, member)
    member.save()
    text = Message("Member in row %(row)s saved", row=member.row)
    _record_and_reprice(
        quote, by, "member-saved", text, audit.differences(before, values_of(member))
    )
    return member


@transaction.atomic
def remove(quote: Quote, row: int, *, by: User, seen: int | None = None) -> None:
    """Remove the member in `row`, and price the quote again."""
    census = _lock_unshared_census(quote, seen)
    member = _member(census, row)
    if census.people == 1:
        raise Conflict("The last member cannot be removed. Replace the list instead.")
    changes = audit.differences(values_of(member), {})
    member.delete()
    _record_and_reprice(
        quote, by, "member-removed", Message("Member in row %(row)s removed", row=row), changes
    )


@transaction.atomic
def apply_suggested_groups(quote: Quote, *, by: User, seen: int | None = None) -> None:
    """Give each member with no risk group the one that their job suggests."""
    groups = suggested_groups(_lock_unshared_census(quote, seen))
    count = sum(members.update(risk_group=group) for group, members in groups.items())
    text = Message("Risk groups set by job title for members: %(count)s", count=count)
    _record_and_reprice(quote, by, "groups-suggested", text, {})


def suggested_groups(census: Census) -> dict[int, QuerySet[Member]]:
    """Return the members who have a listed job and no group of their own, by suggested group."""
    job_list = occupations.current_list()
    unset = census.members.filter(risk_group=None)
    jobs: dict[int, list[str]] = {}
    for job in unset.order_by().values_list("job", flat=True).distinct():
        if group := job_list.group_of(job):
            jobs.setdefault(group, []).append(job)
    return {group: unset.filter(job__in=titles) for group, titles in jobs.items()}


def values_of(member: Member) -> dict[str, Any]:
    """Return the member's editable fields, with amounts as `Decimal`."""
    values = {key: getattr(member, key) for key in FIELDS}
    return values | {key: from_minor(values[key]) for key in AMOUNTS if values[key] is not None}


def _lock_unshared_census(quote: Quote, seen: int | None) -> Census:
    """Lock the draft and return its list, copied first if another quote shares it.

    A renewal's first list is copied too, and so becomes next year's own.
    """
    drafting.lock_draft(quote, seen)
    if quote.census.head_counts is not None:
        raise Conflict("This quote has head counts and no list of members.")
    storage.lock(quote.census)
    is_first = Review.objects.filter(quote=quote, first_census_id=quote.census_id).exists()
    if is_first or quote.census.quotes.exclude(pk=quote.pk).exists():
        quote.census = storage.copy_of(quote.census)
    return quote.census


def _member(census: Census, row: int) -> Member:
    member = census.members.filter(row=row).first()
    if member is None:
        raise Refusal("There is no member in row %(row)s.", row=row)
    return member


def _next_row(census: Census) -> int:
    """Return a number past every row of the file, so that it is never taken for a skipped one."""
    last_member = census.members.aggregate(last=Max("row"))["last"]
    return max(last_member, census.report.get("last_row", 0)) + 1


def _check_not_listed(census: Census, member: Member) -> None:
    identity = {key: getattr(member, key) for key in ("name", "birth_date", "age", "staff_number")}
    if twin := census.members.filter(**identity).first():
        raise Refusal("This person is already in row %(row)s.", field="name", row=twin.row)


def check_dates(member: Member, start: date) -> None:
    """Refuse a member whose age or dates cannot be right."""
    born = member.birth_date
    if born is None and member.age is None:
        raise Refusal("The birth date or age is missing.", field="birth_date")
    if born and born > start:
        raise Refusal("The birth date is after the start of cover.", field="birth_date")
    if (born and born <= add_months(start, -12 * (OLDEST + 1))) or (member.age or 0) > OLDEST:
        raise Refusal(
            "This makes the person over 120 years old.", field="birth_date" if born else "age"
        )
    if born and member.joined and member.joined < born:
        raise Refusal("This is before the birth date.", field="joined")
    if member.joined and member.left and member.left < member.joined:
        raise Refusal("The leaving date is before the joining date.", field="left")


def _record_and_reprice(
    quote: Quote, by: User, action: str, text: Message, changes: Changes
) -> None:
    census = quote.census
    census.people = census.members.count()
    census.stamp = uuid.uuid4()
    census.save()
    drafting.reprice(quote)
    audit.record(by, f"quote.{action}", quote, text, changes)
