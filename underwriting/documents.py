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
    """Return the letter that asks the person for their missing documents, as a PDF."""
    assessment = CaseAssessment(case)
    if assessment.death:
        raise Conflict("%(cause)s No letter is sent to them.", cause=assessment.death.text)
    missing = assessment.to_ask_for
    if case.status != Case.Status.OPEN or not missing:
        raise Conflict("No document is missing from this case.")
    context = {"case": case, "missing": missing, "insurer": letterhead.current(), "today": today}
    return pdf.download("underwriting/letter.html", context, case.number, language)


def declaration(language: str | None) -> HttpResponse:
    """Return the blank health declaration, as a PDF."""
    context = {"insurer": letterhead.current()}
    return pdf.download("underwriting/declaration.html", context, "health-declaration", language)


def download_evidence(evidence: Evidence, *, by: User) -> FileResponse:
    """Return an uploaded document, and record who read it."""
    if not evidence.file:
        raise Http404
    audit.record(by, "case.evidence-read", evidence.case, Message("Evidence downloaded"))
    return files.download(evidence.file, evidence.file_name)
