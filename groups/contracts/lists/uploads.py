"""The upload of a contract's full list, or of its file of changes."""

from datetime import date
from typing import Any, NotRequired, TypedDict, cast

from django.db import transaction
from django.http import QueryDict
from django.utils.translation import gettext as _

from core.garbage_collection import pause_garbage_collection
from core.messages import Conflict, Message, Refusal
from core.reader.progress import Progress
from core.reader.schema import Schema
from core.uploads import workflow
from core.uploads.files import choices_to_remember
from core.uploads.kinds import ApplyRequest
from groups.census.reading.fields import CHANGES_SCHEMA, SCHEMA
from groups.census.reading.staff_list import StaffList
from groups.census.uploads import StaffListKind, read_list, remember_columns
from groups.contracts.changes import applying, final_checks, previews
from groups.contracts.cover.proposals import Proposal
from groups.contracts.lists import effects
from groups.contracts.lists.effects import ListChange
from groups.models import Contract


class ListDetails(TypedDict):
    """The `details` of a contract's upload.

    Only the API, which has no preview, sends `same_person` (by row), `dry_run`, and the
    `revision` of the contract that the caller last read.
    """

    effective: str
    general_rise: bool
    changes_only: NotRequired[bool | None]
    same_person: NotRequired[dict[str, bool]]
    dry_run: NotRequired[bool | None]
    revision: NotRequired[int | None]


class ContractListKind(StaffListKind):
    preview_template = "groups/contracts/list_preview.html"
    menu_section = "contracts"
    apply_job = "contract-list"

    @property
    def contract(self) -> Contract:
        assert self.upload.contract is not None
        return self.upload.contract

    @property
    def details(self) -> ListDetails:
        return cast(ListDetails, self.upload.details)

    @property
    def is_changes_only(self) -> bool:
        """Whether the file holds only changes: as it was sent, or as the preview then chose."""
        as_sent = self.details.get("changes_only")
        return bool(self.upload.choices.get("changes_only", as_sent))

    @property
    def previewed_effect(self) -> dict[str, Any]:
        return self.preview.get("effect", {}) if self.upload.preview else {}

    def schema(self) -> Schema:
        return CHANGES_SCHEMA if self.is_changes_only else SCHEMA

    def read(self, progress: Progress) -> StaffList:
        return read_list(self.upload, progress, changes_only=self.is_changes_only)

    def find_effect(self, staff: StaffList) -> dict[str, Any]:
        """Return the effect for the preview. Rows that match nobody clearly join the bad rows."""
        if staff.findings.questions:
            return {}
        change = self._propose(staff)
        try:
            final_checks.check_claims(change.proposal)
            fault = change.proposal.doubt
        except Refusal as refusal:
            fault = refusal.message
        return {
            **previews.effect(change.proposal),
            "fault": fault.to_json() if fault else None,
            "doubts": previews.doubts(change.doubts),
        }

    def preview_context(self) -> dict[str, Any]:
        effect = self.previewed_effect
        return {
            **super().preview_context(),
            "is_changes_only": self.is_changes_only,
            "effect": previews.shown(effect) if effect else {},
        }

    def read_choices(self, data: QueryDict, choices: dict[str, Any]) -> dict[str, Any]:
        """Add whether the file is a full list, and who is the same person as a member."""
        action = data.get("action")
        if action == "reset":
            return choices
        if action in ("changes-only", "full-list"):
            choices["changes_only"] = action == "changes-only"
            choices.get("columns", {}).pop("changed_on", None)  # A full list has no such field.
        for doubt in self.previewed_effect.get("doubts", ()):
            answer = data.get(f"same_person.{doubt['row']}")
            if answer in ("yes", "no"):
                choices.setdefault("same_person", {})[str(doubt["row"])] = answer == "yes"
        return choices

    def read_apply_options(self, data: QueryDict) -> dict[str, Any]:
        if self.previewed_effect.get("upheaval") and "is_whole" not in data:
            raise Refusal("Confirm that this is the whole list, or read it as a file of changes.")
        return {}

    def apply(self, request: ApplyRequest) -> None:
        staff = self.read(lambda share: request.progress(0.3 * share))
        self._change_members(staff, request)
        if self.details.get("dry_run"):
            workflow.delete_if_unused(self.upload)
        else:
            remember_columns(
                self.contract.employer, choices_to_remember(self.upload.choices, staff.table)
            )

    def success_messages(self) -> list[Message | str]:
        return [_("Saved.")]

    def result_url(self) -> str:
        return (self.upload.change or self.contract).get_absolute_url()

    def _propose(self, staff: StaffList) -> ListChange:
        details = self.details
        answers = self.upload.choices.get("same_person") or details.get("same_person") or {}
        return effects.propose(
            self.contract,
            staff,
            effective=date.fromisoformat(details["effective"]),
            general_rise=details["general_rise"],
            changes_only=self.is_changes_only,
            same_person={int(row): is_same for row, is_same in answers.items()},
        )

    def _propose_as_previewed(self, staff: StaffList, *, skip_bad_rows: bool) -> Proposal:
        """Work out the change again, and refuse it if the contract has moved on since."""
        staff.check(skip_bad_rows=True)
        previewed = self.previewed_effect
        moved_on = Conflict(
            "The contract has changed since this preview. Look at the effect again."
        )
        seen_revision = previewed.get("revision", self.details.get("revision"))
        if seen_revision not in (None, self.contract.revision):
            raise moved_on
        proposal = self._propose(staff).proposal
        effects.check(staff, proposal, skip_bad_rows=skip_bad_rows)
        # A claim or a renewal moves the effect, and not the contract's revision.
        if previewed:
            seen_amounts = previewed.get("amounts", [previewed["amount"]])
            if seen_amounts != previews.amounts(proposal):
                raise moved_on
        return proposal

    @pause_garbage_collection()
    def _change_members(self, staff: StaffList, request: ApplyRequest) -> None:
        """Store the change, and set the upload's result. A dry run stores neither."""
        upload = self.upload
        proposal = self._propose_as_previewed(staff, skip_bad_rows=request.skip_bad_rows)
        request.progress(0.7)
        result = previews.result(proposal, staff.cautions())
        if self.details.get("dry_run"):
            upload.result = {**result, "change": None}
            return
        writer = applying.ProposalWriter(proposal)
        request.progress(0.8)
        with transaction.atomic():
            self.lock()
            change = writer.apply(
                today=request.today,
                by=request.by,
                file=upload.file.name,
                file_name=upload.file_name,
            )
            upload.change = writer.stored
            self.save_result({**result, "change": change.number if change else None})
