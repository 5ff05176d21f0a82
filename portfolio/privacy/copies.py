"""Where a person's details were copied to: stored files, previews, answers and the audit trail."""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet

from core.models import Approval, AuditEvent, Job, Notice, stored_name
from core.text import fold
from credit.models import Line, Register, Replay, Statement
from groups.models import Census, Change, Option, Quote, Review, Upload
from portfolio.privacy import edits
from portfolio.privacy.records import MARK, Records

REMOVED = "Видалено під час знеособлення особи.\nRemoved when a person was anonymised.\n"


def shared_files(own: Records) -> list[QuerySet[Any]]:
    """Staff lists and registers as they were sent. They hold other people too."""
    return _sent(own, _censuses(own, edits.of(own)))


def remove(own: Records) -> None:
    """Call while the person's own records still say who they are."""
    scrub, edited = _scrubber(own), edits.of(own)
    censuses = _censuses(own, edited)
    edits.clear(edited)
    for records, columns in _texts(own, censuses):
        for row in records.values("pk", *columns).iterator():
            cleaned = {key: scrub(row[key]) for key in columns}
            if changed := {key: value for key, value in cleaned.items() if value != row[key]}:
                if records.model is AuditEvent:
                    changed["search"] = fold(f"{cleaned['subject']} {cleaned['action']}")
                records.model._base_manager.filter(pk=row["pk"]).update(**changed)
    documents = (own.evidence.exclude(file=""), own.papers, _results(own, censuses))
    for records in (*_sent(own, censuses), *documents):
        for record in list(records):
            _replace_file(record)


def _sent(own: Records, censuses: QuerySet[Census]) -> list[QuerySet[Any]]:
    return [
        censuses.exclude(file=""),
        Change.objects.filter(contract__in=own.contracts).exclude(file=""),
        _registers(own),
    ]


def _registers(own: Records) -> QuerySet[Register]:
    return Register.objects.filter(pk__in=_lines(own).values("register"))


def _lines(own: Records) -> QuerySet[Line]:
    """A row that was skipped has the loan's number, and no loan."""
    skipped = Line.objects.filter(
        loan=None,
        number__in=own.loans.values("number"),
        register__programme__bank__in=own.loans.values("bank"),
    )
    return Line.objects.filter(Q(loan__in=own.loans) | Q(pk__in=skipped))


def _censuses(own: Records, edited: list[edits.Edited]) -> QuerySet[Census]:
    """Also those whose file has the person, though their row has been removed."""
    quotes = Quote.objects.filter(pk__in=[each.quote for each in edited if each.is_in_current_list])
    return Census.objects.filter(
        Q(pk__in=own.members.values("census")) | Q(pk__in=quotes.values("census"))
    )


def _results(own: Records, censuses: QuerySet[Census]) -> QuerySet[Job]:
    """Workbooks and batches of certificates, which can be made again."""
    about: dict[str, QuerySet[Any]] = {
        "option_id": Option.objects.filter(quote__census__in=censuses),
        "contract_id": own.contracts,
        "statement_id": Statement.objects.filter(programme__in=own.loans.values("programme")),
    }
    ids = {key: set(records.values_list("pk", flat=True)) for key, records in about.items()}
    made = Job.objects.exclude(file="")
    named = [job.pk for job in made if any(job.arguments.get(key) in ids[key] for key in ids)]
    return made.filter(pk__in=named)


def _texts(
    own: Records, censuses: QuerySet[Census]
) -> Iterator[tuple[QuerySet[Any], tuple[str, ...]]]:
    """Jobs aside, only records tied to the person, so that a namesake elsewhere keeps the name."""
    reviews = Review.objects.filter(year__contract__in=own.contracts)
    quotes = Quote.objects.filter(census__in=censuses)
    subjects = Q(subject_type="core.person", subject_id=own.person.pk)
    urls = []
    tied: tuple[QuerySet[Any], ...] = (
        *(own.contracts, own.loans, own.cases, own.claims, own.reports, quotes, reviews),
    )
    for records in tied:
        label = records.model._meta.label_lower
        subjects |= Q(subject_type=label, subject_id__in=records.values("pk"))
        urls += [record.get_absolute_url() for record in records]
    uploads = Upload.objects.filter(Q(census__in=censuses) | Q(contract__in=own.contracts))
    yield AuditEvent.objects.filter(subjects), ("subject", "action", "description", "changes")
    yield Approval.objects.filter(subjects), ("subject", "reasons", "request_note", "decision_note")
    yield Notice.objects.filter(url__in=urls), ("description",)
    yield Job.objects.all(), ("description", "arguments", "result", "error")
    yield own.claims, ("working",)
    yield censuses, ("report",)
    yield uploads, ("choices", "preview", "result")
    yield Change.objects.filter(contract__in=own.contracts), ("note",)
    yield reviews, ("figures", "loadings", "conclusion")
    yield _registers(own), ("choices", "preview", "result")
    yield _lines(own), ("notes",)
    for loan in own.loans:
        number = json.dumps(loan.number, ensure_ascii=False)
        yield Replay.objects.filter(bank=loan.bank_id, body__contains=number), ("body",)


def _scrubber(own: Records) -> Callable[[Any], Any]:
    """A name of one word is replaced only where it stands alone. A birth date goes only from a
    value that named the person, since others share it."""
    names = own.known("name") | {member.name for member in own.members if member.name}
    others = chain(*own.certificates.values_list("beneficiary", "exclusion"))
    marks = {name for name in (*names, *others) if " " in name} | own.known("tax_number")
    marks |= {json.dumps(mark, ensure_ascii=False)[1:-1] for mark in marks}
    identity = partial(_replaced, _any_of(marks), names)
    born = partial(_replaced, _any_of(own.known("birth_date")), set())

    def scrub(value: Any) -> Any:
        cleaned = identity(value)
        return value if cleaned == value else born(cleaned)

    return scrub


def _any_of(texts: set[str]) -> re.Pattern[str]:
    either = "|".join(map(re.escape, sorted(texts, key=len, reverse=True))) or "(?!)"
    return re.compile(rf"(?<!\w)(?:{either})(?!\w)", re.IGNORECASE)


def _replaced(pattern: re.Pattern[str], whole: set[str], value: Any) -> Any:
    if isinstance(value, dict):
        if value.keys() == {"date"} and pattern.fullmatch(str(value["date"])):
            return MARK
        return {key: _replaced(pattern, whole, each) for key, each in value.items()}
    if isinstance(value, list):
        return [_replaced(pattern, whole, each) for each in value]
    if isinstance(value, str):
        return MARK if value in whole else pattern.sub(MARK, value)
    return value


def _replace_file(record: Any) -> None:
    """With a note that says so, in every record that shares the file."""
    old = [record.file.name, *filter(None, [getattr(record, "schedules", None)])]
    note = default_storage.save(stored_name(record, ""), ContentFile(REMOVED.encode()))
    sharing: set[Any] = {type(record), Census, Upload, Change}
    for model in sharing:
        values = {"file": note, "file_name": "removed.txt"}
        more = {"schedules": ""} if model is Register else {}
        model._base_manager.filter(file=old[0]).update(**values, **more)
    for name in old:
        transaction.on_commit(partial(default_storage.delete, str(name)))
