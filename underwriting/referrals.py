"""Referrals: putting a case in the underwriters' queue, and taking it out when it is not needed."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db.models import QuerySet
from django.urls import reverse

from core.activity import inbox
from core.messages import Message
from core.models import Counter, Role
from core.text import fold
from underwriting.models import Case


def has_open_twin(case: Case) -> bool:
    """Return whether another case is open for the same member or certificate."""
    if not case.subject_id:
        return False
    return open_cases_of(case.source, [case.subject_id]).exclude(pk=case.pk).exists()


def start_clock(case: Case, today: date) -> None:
    """Open the case from today, with the day by which its evidence is due. The caller saves it."""
    case.status = Case.Status.OPEN
    case.opened_on = today
    case.is_overdue = False
    case.review_on = None
    case.due_on = today + timedelta(days=case.basis.rules.underwriting.evidence_days)


def open_cases_of(source: str, subject_ids: Sequence[int | None]) -> QuerySet[Case]:
    """Return the open cases of these members or certificates."""
    return Case.objects.filter(source=source, subject_id__in=subject_ids, status=Case.Status.OPEN)


def store_new_cases(cases: list[Case], today: date) -> None:
    """Number and save new cases, and tell the underwriters."""
    if not cases:
        return
    for case, number in zip(cases, Counter.numbers("UW", today, len(cases)), strict=True):
        case.number = number
        case.search = fold(f"{case.name} {number} {case.context}")
        start_clock(case, today)
    Case.objects.bulk_create(cases, batch_size=500)
    text = Message(
        "New cases to underwrite: %(count)s (%(context)s)",
        count=len(cases),
        context=cases[0].context or cases[0].number,
    )
    url = cases[0].get_absolute_url() if len(cases) == 1 else reverse("cases")
    inbox.notify_role(Role.UNDERWRITER, text, url)
