"""The letter that asks for evidence, the health declaration, and evidence that was uploaded."""

from datetime import date

from django.http import FileResponse, Http404, HttpResponse

from core.activity import audit
from core.documents import letterhead, pdf
from core.messages import Conflict, Message
from core.models import User
from core.uploads import files
from underwriting.assessment import CaseAssessment
from underwriting.models import Case, Evidence


def request_letter(case: Case, language: str | None, *, today: date) -> HttpResponse:
    missing = CaseAssessment(case).to_ask_for
    if case.status != Case.Status.OPEN or not missing:
        raise Conflict("No document is missing from this case.")
    context = {"case": case, "missing": missing, "insurer": letterhead.current(), "today": today}
    return pdf.download("underwriting/letter.html", context, case.number, language)


def declaration(language: str | None) -> HttpResponse:
    context = {"insurer": letterhead.current()}
    return pdf.download("underwriting/declaration.html", context, "health-declaration", language)


def download_evidence(evidence: Evidence, *, by: User) -> FileResponse:
    if not evidence.file:
        raise Http404
    audit.record(by, "case.evidence-read", evidence.case, Message("Evidence downloaded"))
    return files.download(evidence.file, evidence.file_name)
