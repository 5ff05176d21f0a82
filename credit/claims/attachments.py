"""The documents that are sent with a claim."""

from django.core.files import File
from django.db import transaction
from django.http import FileResponse

from core.activity import audit, inbox
from core.messages import Message, Refusal
from core.models import Role, User
from core.uploads import files
from credit.models import Paper, Report
from underwriting.evidence import MAX_EVIDENCE_BYTES


@transaction.atomic
def add_paper(report: Report, file: "File[bytes]", *, by: User) -> Paper:
    """Store a document, and tell the claims staff."""
    assert report.claim
    if not 0 < file.size <= MAX_EVIDENCE_BYTES:
        raise Refusal("A document must not be empty, nor larger than 25 MB.", field="file")
    paper = Paper(report=report, file_name=files.name_of(file), made_by=by)
    paper.file.save("paper", file)
    audit.record(by, "claim.document", report.claim, Message("Document added"))
    text = Message("Claim %(claim)s has a new document", claim=report.claim.number)
    claims_staff = User.objects.filter(role=Role.CLAIMS).exclude(pk=by.pk)
    inbox.notify(claims_staff, text, report.get_absolute_url())
    return paper


def download(paper: Paper, *, by: User) -> FileResponse:
    """Return the document, and record who read it."""
    assert paper.report.claim
    audit.record(by, "claim.document-read", paper.report.claim, Message("Document downloaded"))
    return files.download(paper.file, paper.file_name)
