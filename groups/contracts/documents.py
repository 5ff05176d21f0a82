"""The contract and its certificates as PDFs."""

import zipfile
from collections.abc import Iterable
from datetime import date
from typing import IO, Any

from django.db.models import QuerySet
from django.http import HttpResponse

from core.db import bulk
from core.documents import letterhead, pdf, spreadsheets
from core.jobs import runner
from core.language import current_language
from core.messages import Conflict, Message
from core.models import Job, User
from core.reader.progress import Progress
from groups.contracts import labels as contract_labels
from groups.models import Change, Contract, Insured, Period
from groups.quotes import labels

IN_ONE_FILE = 200


def contract_pdf(contract: Contract, in_language: str | None) -> HttpResponse:
    """The contract as it was made. Later changes have their own invoices."""
    start = contract.changes.get(kind=Change.Kind.START)
    context = {
        **_common(contract),
        "summary": labels.summarise(
            contract.basis.rules, contract.plan, contract.figures, contract.list_period
        ),
        "start": start,
        "instalments": [
            i
            for i in contract.account.invoices.all()
            if not contract.changes.filter(invoice=i).exists()
        ],
    }
    return pdf.download("groups/contracts/contract.html", context, contract.number, in_language)


def certificate_pdf(insured: Insured, in_language: str | None) -> HttpResponse:
    if not insured.periods.exists():
        raise Conflict("This person has no cover, and so no certificate.")
    context = _certificates(insured.contract, [insured])
    return pdf.download(
        "groups/contracts/certificates.html", context, insured.certificate, in_language
    )


def start_batch(contract: Contract, day: date, in_language: str | None, *, by: User) -> Job:
    if not _covered(contract, day).exists():
        raise Conflict("Nobody is covered on %(day)s.", day=day)
    title = Message("Certificates for %(contract)s", contract=contract.number)
    arguments = {
        "contract_id": contract.pk,
        "day": day.isoformat(),
        "language": in_language or current_language(),
    }
    return runner.start_job("contract-certificates", title, owner=by, **arguments)


def batch(contract: Contract, day: date, progress: Progress) -> tuple[IO[bytes], str]:
    """Everyone who has cover on the day: one PDF, or for a large group an archive of several."""
    members = _covered(contract, day).values_list("insured_id", flat=True)
    parts = list(bulk.chunks(members, IN_ONE_FILE))
    file, stem = spreadsheets.scratch_file(), f"certificates-{contract.number}".replace("/", "-")

    def render(ids: list[int]) -> bytes:
        chosen = contract.insured.filter(pk__in=ids).prefetch_related("periods")
        return pdf.render("groups/contracts/certificates.html", _certificates(contract, chosen))

    if len(parts) == 1:
        file.write(render(parts[0]))
    else:
        with zipfile.ZipFile(file, "w") as archive:
            for n, ids in enumerate(parts, 1):
                archive.writestr(f"certificates-{n:04d}.pdf", render(ids))
                progress(n / len(parts))
    file.seek(0)
    return file, f"{stem}.pdf" if len(parts) == 1 else f"{stem}.zip"


def _covered(contract: Contract, day: date) -> QuerySet[Period]:
    periods = contract.periods.filter(start__lte=day, end__gte=day)
    return periods.exclude(standing=Period.Standing.NONE)


def _common(contract: Contract) -> dict[str, Any]:
    insurer = contract.letterhead or letterhead.current()
    return {
        "contract": contract,
        "insurer": insurer,
        "parties": contract.parties,
        "basis": contract.basis.rules,
    }


def _certificates(contract: Contract, members: Iterable[Insured]) -> dict[str, Any]:
    certificates = [
        (member, [contract_labels.cover_of(contract, p) for p in member.periods.all()])
        for member in members
    ]
    return {**_common(contract), "certificates": certificates}
