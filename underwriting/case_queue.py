"""Referrals: putting a case in the underwriters' queue, and taking it out when it is not needed."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db.models import F, QuerySet
from django.urls import reverse

from core.activity import inbox
from core.db import bulk
from core.messages import Message
from core.models import Approval, Counter, Role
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


_FROM_SOURCE = (
    "name",
    "age",
    "person_id",
    "reasons",
    "sums",
    "accepted",
    "starts_on",
    "yearly_income",
)


def refer(cases: Sequence[Case], *, today: date) -> None:
    """Open these unsaved cases of one source, or bring up to date those that are open.

    A withdrawn case of the same referral opens again with its evidence: its end was a mistake.
    """
    new_cases = {case.subject_id: case for case in cases}
    for chunk in bulk.chunks(list(new_cases)):
        source = cases[0].source
        withdrawn = Case.objects.filter(
            source=source, subject_id__in=chunk, status=Case.Status.WITHDRAWN
        )
        for known in [*open_cases_of(source, chunk), *withdrawn.order_by("-pk")]:
            fresh = new_cases.get(known.subject_id)
            if fresh and (known.status == Case.Status.OPEN or known.starts_on == fresh.starts_on):
                del new_cases[known.subject_id]
                _bring_up_to_date(known, fresh)
    store_new_cases(list(new_cases.values()), today)


def _bring_up_to_date(known: Case, fresh: Case) -> None:
    """Open a stored case with what its source says now, keeping what the source leaves out."""
    values = {key: getattr(fresh, key) for key in _FROM_SOURCE if getattr(fresh, key) is not None}
    values["search"] = fold(f"{fresh.name} {known.number} {known.context}")
    Case.objects.filter(pk=known.pk).update(
        **values, status=Case.Status.OPEN, revision=F("revision") + 1
    )


def withdraw_for(source: str, subject_ids: Sequence[int]) -> None:
    """Withdraw the open cases of people who have left, or who need no decision any more."""
    for chunk in bulk.chunks(subject_ids):
        cases = open_cases_of(source, chunk)
        waiting = Approval.objects.filter(
            subject_type=Case._meta.label_lower, state=Approval.State.WAITING
        )
        waiting.filter(subject_id__in=cases.values("pk")).update(state=Approval.State.WITHDRAWN)
        cases.update(status=Case.Status.WITHDRAWN, is_overdue=False, revision=F("revision") + 1)
