from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from django.urls import reverse

from core.activity import inbox
from core.messages import Message
from core.models import Counter, Role
from core.text import fold
from underwriting.models import Case


def has_open_twin(case: Case) -> bool:
    return (
        bool(case.subject_id)
        and open_cases_of(case.source, [case.subject_id]).exclude(pk=case.pk).exists()
    )


def start_clock(case: Case, today: date) -> None:
    case.status, case.opened_on, case.is_overdue, case.review_on = (
        Case.Status.OPEN,
        today,
        False,
        None,
    )
    case.due_on = today + timedelta(days=case.basis.rules.underwriting.evidence_days)


def open_cases_of(source: str, subject_ids: Sequence[int | None]) -> Any:
    return Case.objects.filter(source=source, subject_id__in=subject_ids, status=Case.Status.OPEN)


def store_new_cases(cases: list[Case], today: date) -> None:
    if not cases:
        return
    for case, number in zip(cases, Counter.numbers("UW", today, len(cases)), strict=True):
        case.number, case.search = number, fold(f"{case.name} {number} {case.context}")
        start_clock(case, today)
    Case.objects.bulk_create(cases, batch_size=500)
    text = Message(
        "New cases to underwrite: %(count)s (%(context)s)",
        count=len(cases),
        context=cases[0].context or cases[0].number,
    )
    inbox.notify_role(
        Role.UNDERWRITER, text, cases[0].get_absolute_url() if len(cases) == 1 else reverse("cases")
    )
