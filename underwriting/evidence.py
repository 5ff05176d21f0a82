"""Recording a case's evidence, and flagging the cases whose evidence is overdue."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import Any, cast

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
from underwriting.models import CLEARANCES, Answers, Case, Evidence, Need

MAX_EVIDENCE_BYTES = 25 * 2**20


def record_questionnaire(
    case: Case, answers: Mapping[str, Any], *, by: User, seen: int | None = None
) -> None:
    """Store the medical questionnaire, which its form or its serializer has checked."""
    with working_on(case, by=by, seen=seen, action="evidence", text=Message("Evidence recorded")):
        case.answers = cast(Answers, dict(answers))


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
    """Store a document, an answer from security or the reinsurer, a request, or a waiver."""
    _check_evidence(case, need, outcome, note, file)
    with working_on(case, by=by, seen=seen, action="evidence", text=Message("Evidence recorded")):
        evidence = Evidence(case=case, need=need, outcome=outcome, note=note, made_by=by)
        assessment = CaseAssessment(case)
        evidence.sum_at_risk = assessment.facts.at_risk
        evidence.totals = assessment.totals
        if file:
            evidence.file_name = name_of(file)
            evidence.file.save("evidence", file, save=False)
        evidence.save()
    return evidence


def flag_overdue(as_of: date) -> None:
    """Flag the cases that lack a document after its last day, and tell each owner once."""
    late = Case.objects.filter(status=Case.Status.OPEN, is_overdue=False, due_on__lt=as_of)
    flagged: Counter[User | None] = Counter()

    @transaction.atomic
    def flag(case: Case) -> None:
        if CaseAssessment(case).missing_documents and late.filter(pk=case.pk).update(
            is_overdue=True
        ):
            flagged[case.owner] += 1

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
        is_personal_security_check = need == Need.SECURITY and case.purpose not in rules.BUSINESS
        if need in CLEARANCES and not is_personal_security_check:
            raise Refusal("This clearance cannot be waived.", field="outcome")
        if not note.strip():
            raise Refusal("Say why it is waived.", field="note")
    if file and not 0 < file.size <= MAX_EVIDENCE_BYTES:
        raise Refusal("A document must not be empty, nor larger than 25 MB.", field="file")
