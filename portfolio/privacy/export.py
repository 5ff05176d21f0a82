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
from core.language import localize
from core.messages import Message
from core.models import Person, User
from portfolio.privacy.records import Records
from underwriting.models import Listed

_INTERNAL = ("search", "revision", "likeness", "file")


def download(person: Person, *, by: User) -> FileResponse:
    own, target = Records(person), tempfile.TemporaryFile()  # noqa: SIM115  The response closes it.
    conditions = [pk for case in own.cases for pk in (case.answers or {}).get("conditions", ())]
    parts = {
        "person": Person.objects.filter(pk=person.pk),
        "rows_of_staff_lists": own.members,
        "memberships": own.insured,
        "changes_of_membership": own.events,
        "periods_of_cover": own.periods,
        "loan_certificates": own.certificates,
        "cases": own.cases,
        "conditions": Listed.objects.filter(pk__in=conditions),
        "evidence": own.evidence,
        "notes": own.notes,
        "decisions": own.decisions,
        "claims": own.claims,
        "loan_claims": own.reports,
        "claim_documents": own.papers,
        "ledger_entries": own.entries,
    }
    data = {
        "about": localize(Message("Amounts are in minor units, such as kopiykas.")),
        "contracts": list(own.contracts.values("id", "number", "employer__name", "currency")),
        "loans": list(own.loans.values("id", "number", "bank__name")),
        **{name: _rows(records) for name, records in parts.items()},
    }
    files = dict(_documents("evidence", own.evidence)) | dict(
        _documents("claim_documents", own.papers)
    )
    lost = [name for name, file in files.items() if not file.storage.exists(file.name or "")]
    data["documents_missing_from_storage"] = lost
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("person.json", json.dumps(data, ensure_ascii=False, indent=1, default=str))
        for name in (name for name in files if name not in lost):
            with files[name].open("rb") as file, archive.open(name, "w") as copy:
                shutil.copyfileobj(file, copy)
    audit.record(by, "person.exported", person, Message("A person's data exported"))
    target.seek(0)
    return FileResponse(target, as_attachment=True, filename=f"person-{person.pk}.zip")


def _documents(folder: str, records: QuerySet[Any]) -> Iterator[tuple[str, FieldFile]]:
    for each in records.exclude(file=""):
        name = PurePosixPath(each.file_name.replace("\\", "/")).name
        yield f"{folder}/{each.pk}-{name}", each.file


def _rows(records: QuerySet[Any]) -> list[dict[str, Any]]:
    return [
        {key: _said(value) for key, value in row.items() if key not in _INTERNAL}
        for row in records.values()
    ]


def _said(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_said, value))
    if not isinstance(value, dict):
        return value
    if value.keys() == {"template", "values"}:
        return localize(Message.from_json(value))
    return {key: _said(each) for key, each in value.items()}
