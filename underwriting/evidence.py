from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.files import File
from django.db import transaction
from django.urls import reverse

from core.activity import inbox
from core.jobs import batches
from core.messages import Message, Refusal
from core.models import Role, User
from core.uploads.files import name_of
from underwriting import rules
from underwriting.assessment import CaseAssessment
from underwriting.cases import working_on
from underwriting.models import CLEARANCES, Case, Evidence, Need

MAX_EVIDENCE_BYTES = 25 * 2**20


def record_questionnaire(
    case: Case, answers: Mapping[str, Any], *, by: User, seen: int | None = None
) -> None:
    """Records the medical questionnaire."""
    with working_on(case, by=by, seen=seen, action="evidence", text=Message("Evidence recorded")):
        case.answers = dict(answers)


def record(
    case: Case,
    *,
    need: str,
    outcome: str,
    note: str = "",
    file: "File[bytes] | None" = None,
    by: User,
    seen: int | None = None,
) -> Evidence:
    """A document that came, an answer from security or the reinsurer, a request, or a waiver."""
    _check_evidence(case, need, outcome, note, file)
    with working_on(case, by=by, seen=seen, action="evidence", text=Message("Evidence recorded")):
        evidence = Evidence(case=case, need=need, outcome=outcome, note=note, made_by=by)
        review = CaseAssessment(case)
        evidence.sum_at_risk, evidence.totals = review.facts.at_risk, review.totals
        if file:
            evidence.file_name = name_of(file)
            evidence.file.save("evidence", file, save=False)
        evidence.save()
    return evidence


def flag_overdue(as_of: date) -> None:
    """Evidence may still come on the last day. Each owner is told once."""
    late = Case.objects.filter(status=Case.Status.OPEN, is_overdue=False, due_on__lt=as_of)
    flagged: dict[User | None, int] = {}

    @transaction.atomic
    def flag(case: Case) -> None:
        if CaseAssessment(case).missing_documents and late.filter(pk=case.pk).update(
            is_overdue=True
        ):
            flagged[case.owner] = flagged.get(case.owner, 0) + 1

    cases = late.select_related("owner", "basis").prefetch_related("evidence")
    try:
        batches.try_each(list(cases), flag)
    finally:
        for owner, count in flagged.items():
            users = [owner] if owner else User.objects.filter(role=Role.UNDERWRITER)
            text = Message("Cases whose evidence is now overdue: %(count)s", count=count)
            inbox.notify(users, text, reverse("cases") + "?overdue=on")


def _check_evidence(
    case: Case, need: str, outcome: str, note: str, file: "File[bytes] | None"
) -> None:
    if need == Need.MANAGEMENT and outcome != Evidence.Outcome.REQUIRED:
        raise Refusal("Only a manager can give management's approval.", field="need")
    if outcome == Evidence.Outcome.WAIVED:
        if need in CLEARANCES and (need != Need.SECURITY or case.purpose in rules.BUSINESS):
            raise Refusal("This clearance cannot be waived.", field="outcome")
        if not note.strip():
            raise Refusal("Say why it is waived.", field="note")
    if file and not 0 < file.size <= MAX_EVIDENCE_BYTES:
        raise Refusal("A document must not be empty, nor larger than 25 MB.", field="file")
