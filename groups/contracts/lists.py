"""A full new list for a contract, on its way through an upload."""

from datetime import date
from typing import Any

from django.db import transaction

from core import revisions
from core.memory import without_collection
from core.messages import Conflict, Refusal
from core.reader.progress import Progress
from groups.contracts import changes, posting, wording
from groups.contracts.proposals import Proposal
from groups.models import Contract, Upload
from groups.staff_list import StaffList


def propose(upload: Upload, contract: Contract, staff: StaffList) -> Proposal:
    effective, general_rise = (
        date.fromisoformat(upload.details["effective"]),
        upload.details["general_rise"],
    )
    return changes.from_list(contract, staff, effective=effective, general_rise=general_rise)


def effect(upload: Upload, contract: Contract, staff: StaffList) -> dict[str, Any]:
    """For the preview. It also adds the rows that match nobody clearly to the list's bad rows."""
    if staff.findings.questions:
        return {}
    proposal = propose(upload, contract, staff)
    try:
        proposal.check_claims()
        fault = proposal.doubt
    except Refusal as refusal:
        fault = refusal.message
    return {**wording.effect(proposal), "fault": fault.to_json() if fault else None}


@without_collection()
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
    seen = (upload.preview or {}).get("effect", {}).get("revision", upload.details.get("revision"))
    if seen not in (None, contract.revision):
        raise Conflict("The contract has changed since this preview. Look at the effect again.")
    proposal = propose(upload, contract, staff)
    changes.check_list(staff, proposal, skip_bad_rows=skip_bad_rows)
    progress(0.7)
    if upload.details.get("dry_run"):
        return {**proposal.summary(), "change": None}
    ready = posting.Posting(proposal)
    progress(0.8)
    with transaction.atomic():
        revisions.claim(upload)
        change = ready.apply(
            today=today,
            by=upload.owner,
            file=upload.file.name,
            file_name=upload.file_name,
        )
        upload.change, upload.preview = change, None
        upload.result = {**proposal.summary(), "change": change and change.number}
        upload.save()
    return upload.result
