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
from portfolio.privacy import edited_rows
from portfolio.privacy.records import MARK, PersonRecords

REMOVED = "Видалено під час знеособлення особи.\nRemoved when a person was anonymised.\n"


def shared_files(records: PersonRecords) -> list[QuerySet[Any]]:
    """Return the staff lists and registers as they were sent. They hold other people too."""
    return _uploaded(records, _censuses(records, edited_rows.find_edited_rows(records)))


def remove(records: PersonRecords) -> None:
    """Remove the copies. Call it while the person's own records still say who they are."""
    scrub = _scrubber(records)
    edited = edited_rows.find_edited_rows(records)
    censuses = _censuses(records, edited)
    edited_rows.clear(edited)
    for rows, columns in _texts(records, censuses):
        _scrub_columns(rows, columns, scrub)
    documents = (records.evidence.exclude(file=""), records.papers, _job_results(records, censuses))
    for rows in (*_uploaded(records, censuses), *documents):
        for record in list(rows):
            _replace_file(record)


def _scrub_columns(
    rows: QuerySet[Any], columns: tuple[str, ...], scrub: Callable[[Any], Any]
) -> None:
    for row in rows.values("pk", *columns).iterator():
        cleaned = {key: scrub(row[key]) for key in columns}
        changed = {key: value for key, value in cleaned.items() if value != row[key]}
        if not changed:
            continue
        if rows.model is AuditEvent:
            changed["search"] = fold(f"{cleaned['subject']} {cleaned['action']}")
        rows.model._base_manager.filter(pk=row["pk"]).update(**changed)


def _uploaded(records: PersonRecords, censuses: QuerySet[Census]) -> list[QuerySet[Any]]:
    return [
        censuses.exclude(file=""),
        Change.objects.filter(contract__in=records.contracts).exclude(file=""),
        _registers(records),
    ]


def _registers(records: PersonRecords) -> QuerySet[Register]:
    return Register.objects.filter(pk__in=_lines(records).values("register"))


def _lines(records: PersonRecords) -> QuerySet[Line]:
    """Return the person's rows of registers. A skipped one has the loan's number, and no loan."""
    skipped = Line.objects.filter(
        loan=None,
        number__in=records.loans.values("number"),
        register__programme__bank__in=records.loans.values("bank"),
    )
    return Line.objects.filter(Q(loan__in=records.loans) | Q(pk__in=skipped))


def _censuses(records: PersonRecords, edited: list[edited_rows.EditedRow]) -> QuerySet[Census]:
    """Return the lists that have the person, or whose file has though the row was removed."""
    quotes = Quote.objects.filter(pk__in=[row.quote for row in edited if row.is_in_current_list])
    return Census.objects.filter(
        Q(pk__in=records.members.values("census")) | Q(pk__in=quotes.values("census"))
    )


def _job_results(records: PersonRecords, censuses: QuerySet[Census]) -> QuerySet[Job]:
    """Return the jobs that made workbooks and batches of certificates, which can be made again."""
    subjects_by_argument: dict[str, QuerySet[Any]] = {
        "option_id": Option.objects.filter(quote__census__in=censuses),
        "contract_id": records.contracts,
        "statement_id": Statement.objects.filter(programme__in=records.loans.values("programme")),
    }
    ids = {
        key: set(rows.values_list("pk", flat=True)) for key, rows in subjects_by_argument.items()
    }
    jobs_with_files = Job.objects.exclude(file="")
    job_ids = [
        job.pk for job in jobs_with_files if any(job.arguments.get(key) in ids[key] for key in ids)
    ]
    return jobs_with_files.filter(pk__in=job_ids)


def _texts(
    records: PersonRecords, censuses: QuerySet[Census]
) -> Iterator[tuple[QuerySet[Any], tuple[str, ...]]]:
    """Yield the rows and columns that may quote the person.

    Jobs aside, these are only records tied to the person, so a namesake elsewhere keeps the name.
    """
    reviews = Review.objects.filter(year__contract__in=records.contracts)
    quotes = Quote.objects.filter(census__in=censuses)
    subjects = Q(subject_type="core.person", subject_id=records.person.pk)
    urls = []
    tied: tuple[QuerySet[Any], ...] = (
        records.contracts,
        records.loans,
        records.cases,
        records.claims,
        records.reports,
        quotes,
        reviews,
    )
    for rows in tied:
        label = rows.model._meta.label_lower
        subjects |= Q(subject_type=label, subject_id__in=rows.values("pk"))
        urls += [record.get_absolute_url() for record in rows]
    uploads = Upload.objects.filter(Q(census__in=censuses) | Q(contract__in=records.contracts))
    yield AuditEvent.objects.filter(subjects), ("subject", "action", "description", "changes")
    yield Approval.objects.filter(subjects), ("subject", "reasons", "request_note", "decision_note")
    yield Notice.objects.filter(url__in=urls), ("description",)
    yield Job.objects.all(), ("description", "arguments", "result", "error")
    yield records.claims, ("working",)
    yield censuses, ("report",)
    yield uploads, ("choices", "preview", "result")
    yield Change.objects.filter(contract__in=records.contracts), ("note",)
    yield reviews, ("figures", "loadings", "conclusion")
    yield _registers(records), ("choices", "preview", "result")
    yield _lines(records), ("notes",)
    for loan in records.loans:
        number = json.dumps(loan.number, ensure_ascii=False)
        yield Replay.objects.filter(bank=loan.bank_id, body__contains=number), ("body",)


def _scrubber(records: PersonRecords) -> Callable[[Any], Any]:
    """Return a function that masks the person in a text or in JSON.

    A name of one word is replaced only where it stands alone. A birth date goes only from a value
    that named the person, since others share it.
    """
    names = records.known("name") | {member.name for member in records.members if member.name}
    others = chain(*records.certificates.values_list("beneficiary", "exclusion"))
    marks = {name for name in (*names, *others) if " " in name} | records.known("tax_number")
    marks |= {json.dumps(mark, ensure_ascii=False)[1:-1] for mark in marks}
    mask_identity = partial(_mask, _any_of(marks), names)
    mask_birth_date = partial(_mask, _any_of(records.known("birth_date")), set())

    def scrub(value: Any) -> Any:
        cleaned = mask_identity(value)
        return value if cleaned == value else mask_birth_date(cleaned)

    return scrub


def _any_of(texts: set[str]) -> re.Pattern[str]:
    either = "|".join(map(re.escape, sorted(texts, key=len, reverse=True))) or "(?!)"
    return re.compile(rf"(?<!\w)(?:{either})(?!\w)", re.IGNORECASE)


def _mask(pattern: re.Pattern[str], whole_values: set[str], value: Any) -> Any:
    if isinstance(value, dict):
        if value.keys() == {"date"} and pattern.fullmatch(str(value["date"])):
            return MARK
        return {key: _mask(pattern, whole_values, item) for key, item in value.items()}
    if isinstance(value, list):
        return [_mask(pattern, whole_values, item) for item in value]
    if isinstance(value, str):
        return MARK if value in whole_values else pattern.sub(MARK, value)
    return value


def _replace_file(record: Any) -> None:
    """Replace a record's file with a note of its removal, in every record that shares it."""
    old = [record.file.name]
    if schedules := getattr(record, "schedules", None):
        old.append(schedules)
    note = default_storage.save(stored_name(record, ""), ContentFile(REMOVED.encode()))
    sharing: set[Any] = {type(record), Census, Upload, Change}
    for model in sharing:
        values = {"file": note, "file_name": "removed.txt"}
        if model is Register:
            values["schedules"] = ""
        model._base_manager.filter(file=old[0]).update(**values)
    for name in old:
        transaction.on_commit(partial(default_storage.delete, str(name)))
