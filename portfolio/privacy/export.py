"""All that is held on one person, as a ZIP of `person.json` and their documents."""

import json
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

from django.db.models import QuerySet
from django.db.models.fields.files import FieldFile
from django.http import FileResponse

from core.activity import audit
from core.language_and_formats import localize
from core.messages import Message, is_stored_message
from core.models import Person, User
from portfolio.privacy.records import PersonRecords
from underwriting.models import Listed

_INTERNAL_COLUMNS = ("search", "revision", "likeness", "file")


def download(person: Person, *, by: User) -> FileResponse:
    """Return the person's ZIP, and record who exported it."""
    records = PersonRecords(person)
    data = _collect_data(records)
    files = dict(_documents("evidence", records.evidence))
    files.update(_documents("claim_documents", records.papers))
    lost = [name for name, file in files.items() if not file.storage.exists(file.name or "")]
    data["documents_missing_from_storage"] = lost
    target = tempfile.TemporaryFile()  # noqa: SIM115  The response closes it.
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("person.json", json.dumps(data, ensure_ascii=False, indent=1, default=str))
        for name, file in files.items():
            if name not in lost:
                with file.open("rb") as original, archive.open(name, "w") as copy:
                    shutil.copyfileobj(original, copy)
    audit.record(by, "person.exported", person, Message("A person's data exported"))
    target.seek(0)
    return FileResponse(target, as_attachment=True, filename=f"person-{person.pk}.zip")


def _collect_data(records: PersonRecords) -> dict[str, Any]:
    questionnaires = [case.answers for case in records.cases if case.answers]
    conditions = [pk for answers in questionnaires for pk in answers.get("conditions", ())]
    parts = {
        "person": Person.objects.filter(pk=records.person.pk),
        "rows_of_staff_lists": records.members,
        "memberships": records.insured,
        "changes_of_membership": records.events,
        "periods_of_cover": records.periods,
        "loan_certificates": records.certificates,
        "cases": records.cases,
        "conditions": Listed.objects.filter(pk__in=conditions),
        "evidence": records.evidence,
        "notes": records.notes,
        "decisions": records.decisions,
        "claims": records.claims,
        "loan_claims": records.reports,
        "claim_documents": records.papers,
        "ledger_entries": records.entries,
    }
    return {
        "about": localize(Message("Amounts are in minor units, such as kopiykas.")),
        "contracts": list(records.contracts.values("id", "number", "employer__name", "currency")),
        "loans": list(records.loans.values("id", "number", "bank__name")),
        **{name: _rows(rows) for name, rows in parts.items()},
    }


def _documents(folder: str, rows: QuerySet[Any]) -> Iterator[tuple[str, FieldFile]]:
    for document in rows.exclude(file=""):
        name = PurePosixPath(document.file_name.replace("\\", "/")).name
        yield f"{folder}/{document.pk}-{name}", document.file


def _rows(rows: QuerySet[Any]) -> list[dict[str, Any]]:
    return [
        {
            key: _with_messages_localized(value)
            for key, value in row.items()
            if key not in _INTERNAL_COLUMNS
        }
        for row in rows.values()
    ]


def _with_messages_localized(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_with_messages_localized, value))
    if is_stored_message(value):
        return localize(Message.from_json(value))
    if not isinstance(value, dict):
        return value
    return {key: _with_messages_localized(item) for key, item in value.items()}
