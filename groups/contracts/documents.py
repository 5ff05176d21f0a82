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
from core.language_and_formats import current_language
from core.messages import Conflict, Message
from core.models import Job, User
from core.reader.progress import Progress
from groups.contracts.cover import summaries
from groups.models import Change, Contract, Insured, Period
from groups.quotes.terms_in_words import summarise

IN_ONE_FILE = 200


def contract_pdf(contract: Contract, in_language: str | None) -> HttpResponse:
    """Return the contract as it was made. Later changes have their own invoices."""
    start = contract.changes.get(kind=Change.Kind.START)
    later_invoices = contract.changes.filter(invoice__isnull=False).values("invoice")
    context = {
        **_parties_and_terms(contract),
        "summary": summarise(
            contract.basis.rules, contract.plan, contract.figures, contract.list_period
        ),
        "start": start,
        "instalments": contract.account.invoices.exclude(pk__in=later_invoices),
    }
    return pdf.download("groups/contracts/contract.html", context, contract.number, in_language)


def certificate_pdf(insured: Insured, in_language: str | None, *, today: date) -> HttpResponse:
    """Return the member's certificate, with their cover as it stands today.

    An open claim for their death leaves no mark on it: that ends no cover, and sales, who print it,
    must not learn of the claim.
    """
    if not insured.periods.exists():
        raise Conflict("This person has no cover, and so no certificate.")
    context = _certificates_context(insured.contract, [insured], today)
    return pdf.download(
        "groups/contracts/certificates.html", context, insured.certificate, in_language
    )


def start_batch(contract: Contract, day: date, in_language: str | None, *, by: User) -> Job:
    """Start the job that prints a certificate for everyone who has cover on the day."""
    if not _covered(contract, day).exists():
        raise Conflict("Nobody is covered on %(day)s.", day=day)
    title = Message("Certificates for %(contract)s", contract=contract.number)
    arguments = {
        "contract_id": contract.pk,
        "day": day.isoformat(),
        "language": in_language or current_language(),
    }
    return runner.start_job("contract-certificates", title, owner=by, **arguments)


def print_batch(
    contract: Contract, day: date, progress: Progress, *, today: date
) -> tuple[IO[bytes], str]:
    """Print certificates for everyone who has cover on the day. Return the file and its name.

    It is one PDF, or for a large group an archive of several.
    """
    member_ids = _covered(contract, day).values_list("insured_id", flat=True)
    parts = list(bulk.chunks(member_ids, IN_ONE_FILE))
    file = spreadsheets.scratch_file()
    stem = f"certificates-{contract.number}".replace("/", "-")

    def render(ids: list[int]) -> bytes:
        members = contract.insured.filter(pk__in=ids).prefetch_related("periods")
        context = _certificates_context(contract, members, today)
        return pdf.render("groups/contracts/certificates.html", context)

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


def _parties_and_terms(contract: Contract) -> dict[str, Any]:
    insurer = contract.letterhead or letterhead.current()
    return {
        "contract": contract,
        "insurer": insurer,
        "parties": contract.parties,
        "basis": contract.basis.rules,
    }


def _certificates_context(
    contract: Contract, members: Iterable[Insured], today: date
) -> dict[str, Any]:
    certificates = [
        (member, [summaries.summarise_cover(contract, period) for period in member.periods.all()])
        for member in members
    ]
    return {**_parties_and_terms(contract), "certificates": certificates, "issued_on": today}
