"""A contract's full list, or its file of changes, on its way through an upload."""

from datetime import date
from typing import Any

from django.db import transaction
from django.http import QueryDict

from core.db import revisions
from core.memory import pause_garbage_collection
from core.messages import Conflict, Refusal
from core.reader.progress import Progress
from groups.census.reading.staff_list import StaffList
from groups.contracts import labels
from groups.contracts.changes import posting, single
from groups.contracts.lists import effects as list_changes
from groups.contracts.lists.effects import ListChange
from groups.models import Contract, Upload


def is_changes_only(upload: Upload) -> bool:
    """Whether the file holds only changes: as it was sent, or as the preview then chose."""
    return bool(upload.choices.get("changes_only", upload.details.get("changes_only")))


def choices_from(data: QueryDict, upload: Upload, choices: dict[str, Any]) -> dict[str, Any]:
    """Return the choices with those of the preview that only a contract's list has."""
    if data.get("action") == "reset":
        return choices
    if data.get("action") in ("changes-only", "full-list"):
        choices = {**choices, "changes_only": data["action"] == "changes-only"}
        if "changed_on" in choices.get("columns", {}):  # A full list has no such field.
            choices["columns"] = {k: v for k, v in choices["columns"].items() if k != "changed_on"}
    for doubt in (upload.preview or {}).get("effect", {}).get("doubts", ()):
        answer = data.get(f"same_person.{doubt['row']}")
        if answer in ("yes", "no"):
            answers = {**choices.get("same_person", {}), str(doubt["row"]): answer == "yes"}
            choices = {**choices, "same_person": answers}
    return choices


def propose(upload: Upload, contract: Contract, staff: StaffList) -> ListChange:
    answers = upload.choices.get("same_person") or upload.details.get("same_person") or {}
    return list_changes.propose(
        contract,
        staff,
        effective=date.fromisoformat(upload.details["effective"]),
        general_rise=upload.details["general_rise"],
        changes_only=is_changes_only(upload),
        same_person={int(row): is_same for row, is_same in answers.items()},
    )


def effect(upload: Upload, contract: Contract, staff: StaffList) -> dict[str, Any]:
    """Return the effect for the preview. Rows that match nobody clearly join the bad rows."""
    if staff.findings.questions:
        return {}
    change = propose(upload, contract, staff)
    try:
        single.check_claims(change.proposal)
        fault = change.proposal.doubt
    except Refusal as refusal:
        fault = refusal.message
    return {
        **labels.effect(change.proposal),
        "fault": fault.to_json() if fault else None,
        "doubts": labels.doubts(change.doubts),
    }


@pause_garbage_collection()
def apply(
    upload: Upload,
    contract: Contract,
    staff: StaffList,
    *,
    skip_bad_rows: bool,
    today: date,
    progress: Progress,
) -> dict[str, Any]:
    """What was previewed is what is applied: if the contract has moved on since, it is refused."""
    staff.check(skip_bad_rows=True)
    previewed = (upload.preview or {}).get("effect", {})
    moved_on = Conflict("The contract has changed since this preview. Look at the effect again.")
    if previewed.get("revision", upload.details.get("revision")) not in (None, contract.revision):
        raise moved_on
    proposal = propose(upload, contract, staff).proposal
    list_changes.check(staff, proposal, skip_bad_rows=skip_bad_rows)
    # A claim or a renewal moves the effect, and not the contract's revision.
    if previewed and previewed.get("amounts", [previewed["amount"]]) != labels.amounts(proposal):
        raise moved_on
    progress(0.7)
    result = labels.result(proposal, staff.cautions())
    if upload.details.get("dry_run"):
        return {**result, "change": None}
    ready = posting.ProposalWriter(proposal)
    progress(0.8)
    with transaction.atomic():
        revisions.check_revision(upload)
        change = ready.apply(
            today=today,
            by=upload.owner,
            file=upload.file.name,
            file_name=upload.file_name,
        )
        upload.change, upload.preview = ready.stored, None
        upload.result = {**result, "change": change and change.number}
        upload.save()
    return upload.result
