"""What a feature tells the workflow about its kind of file.

To add a kind (`groups/history/uploads.py` is a short one to copy):

1. Give it a model that extends `BaseUpload`, with `kind_name` and `get_absolute_url`.
2. Extend `UploadKind[YourModel, YourPreview]`: set `model` and `preview_template`, and write the
   five abstract methods. The template extends `core/uploads/preview.html`.
3. List the class in `settings.UPLOAD_KINDS`, under the model's `kind_name`.
4. Write the page that takes the file: it calls `workflow.receive` and `workflow.start_preview`,
   and redirects to the upload. Route the other pages to a `core.uploads.views.UploadPages`.
5. Add a sample to `tests/core/uploads/samples.py`, which puts it through the workflow's tests.

Questions, corrections, bad rows, jobs for large files, discarding and deleting old files then
work with no more code.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar, Generic, TypeVar, cast

from django.conf import settings
from django.db.models import Q, QuerySet
from django.http import QueryDict
from django.urls import reverse
from django.utils.module_loading import import_string

from core.db import revisions
from core.messages import Conflict, Message
from core.models import User
from core.reader.progress import Progress, no_progress
from core.reader.schema import Problem, Schema
from core.uploads.models import BaseUpload
from core.uploads.previews import Preview

UploadT = TypeVar("UploadT", bound=BaseUpload)
PreviewT = TypeVar("PreviewT", bound=Preview)


@dataclass(frozen=True, kw_only=True)
class ApplyRequest:
    """Who applies an upload, and how. `options` come from the kind's `read_apply_options`."""

    by: User
    today: date
    skip_bad_rows: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    progress: Progress = no_progress


class UploadKind(ABC, Generic[UploadT, PreviewT]):
    """A kind of file: its fields, its preview and its apply. An instance serves one upload."""

    model: ClassVar[type[BaseUpload]]
    preview_template: ClassVar[str]
    busy_template: ClassVar[str] = "core/uploads/busy.html"
    menu_section: ClassVar[str] = ""
    """The menu item to mark, if it is not the one that the page's address lies under."""

    preview_job: ClassVar[str] = "upload-preview"
    apply_job: ClassVar[str] = "upload-apply"
    is_always_applied_by_job: ClassVar[bool] = False
    applies_with_unseen_changes: ClassVar[bool] = False
    """Whether one press may both correct a small file and apply it, if that leaves no fault."""

    keeps_file: ClassVar[bool] = False
    """Whether the file stays once it is applied. If so, `unused` must leave such uploads out."""
    keeps_record: ClassVar[bool] = False
    """Whether an applied upload's record stays for good."""
    unused: ClassVar[Q] = Q()
    """Selects the uploads that may be deleted with their files."""

    def __init__(self, upload: UploadT) -> None:
        self.upload = upload

    # What every kind must say.

    @abstractmethod
    def schema(self) -> Schema:
        """Return the fields that the file's columns may hold."""

    @abstractmethod
    def build_preview(self, today: date, progress: Progress) -> PreviewT:
        """Read the file with the upload's choices, and return what to show. Store nothing.

        Start from `previews.build`. Raise `Refusal` only if the file cannot be shown at all.
        """

    @abstractmethod
    def find_problems(self, today: date) -> list[Problem]:
        """Read the file, and return every fault. A preview holds only the first ones."""

    @abstractmethod
    def apply(self, request: ApplyRequest) -> None:
        """Read the file again and store what it says, or raise `Refusal`.

        So that it happens once, call `lock` and `save_result` in the transaction that stores it.
        """

    @abstractmethod
    def result_url(self) -> str:
        """Return where the user goes once the file is applied."""

    # What a kind may add to the pages.

    def preview_context(self) -> dict[str, Any]:
        """Return more for the preview's template.

        The shared part takes `row_label`, the heading over the rows' names, and `usable`, without
        which it does not offer to skip bad rows.
        """
        return {}

    def read_choices(self, data: QueryDict, choices: dict[str, Any]) -> dict[str, Any]:
        """Return `choices` with the answers in the posted form that only this kind asks for."""
        return choices

    def read_apply_options(self, data: QueryDict) -> dict[str, Any]:
        """Return what else `apply` needs from the posted form, as JSON, or raise `Refusal`."""
        return {}

    def success_messages(self) -> list[Message | str]:
        """Return the sentences that tell the user what applying the file did."""
        return []

    def discard_url(self) -> str:
        """Return where the user goes after discarding the file."""
        return reverse("home")

    # What a kind with states of its own may replace.

    def result_json(self) -> dict[str, Any]:
        """Return the outcome, as a job's `result` and the API give it."""
        return self.upload.result or {}

    def check_waiting(self) -> None:
        """Refuse a step on an upload that is applied, or that a job is working on."""
        if self.upload.is_applied:
            raise self.already_applied_error()
        if self.upload.is_busy:
            raise revisions.stale_revision_error()

    def already_applied_error(self) -> Conflict:
        return Conflict("This file has already been stored.")

    def can_be_previewed(self) -> bool:
        return not self.upload.is_applied

    def save_preview(self, preview: Preview) -> None:
        """Store the preview and the choices behind it, unless the upload has changed meanwhile."""
        self.upload.preview = preview
        self.unchanged_row().update(preview=preview, choices=self.upload.choices)

    def prepare_apply_job(self, *, skip_bad_rows: bool) -> None:
        """Refuse to start the job that applies the file, or get ready for it. The row is locked."""
        self.check_waiting()

    # For a kind to call.

    @property
    def preview(self) -> PreviewT:
        """The stored preview, with the keys that this kind's `build_preview` gave it."""
        return cast(PreviewT, self.upload.stored_preview)

    def lock(self) -> None:
        """Hold the upload until the transaction ends. Refuse if it has changed or is applied."""
        revisions.check_revision(self.upload)
        if self.upload.is_applied:
            raise self.already_applied_error()

    def save_result(self, result: Mapping[str, Any]) -> None:
        """Mark the upload as applied. Its preview goes, since that may name people."""
        self.upload.result = dict(result)
        self.upload.preview = None
        self.upload.save()

    def unchanged_row(self) -> QuerySet[Any]:
        """Return the upload's row, or none if someone has changed it since it was loaded."""
        return self.model._default_manager.filter(pk=self.upload.pk, revision=self.upload.revision)


def kind_of(upload: BaseUpload) -> UploadKind[Any, Any]:
    """Return the kind that deals with this upload."""
    return _import_kind(settings.UPLOAD_KINDS[upload.kind_name])(upload)


def all_kinds() -> list[type[UploadKind[Any, Any]]]:
    """Return every class in `settings.UPLOAD_KINDS`."""
    return [_import_kind(path) for path in settings.UPLOAD_KINDS.values()]


def _import_kind(path: str) -> type[UploadKind[Any, Any]]:
    kind: type[UploadKind[Any, Any]] = import_string(path)
    return kind
