"""The fields that the workflow needs in every kind's model."""

from typing import Any

from django.db import models
from django.db.models.fields.files import FieldFile
from django.utils import timezone

from core.db.json_field import JsonField
from core.models import Job, Revised, User, stored_name
from core.uploads.previews import Preview


class BaseUpload(Revised):
    """A file on its way in.

    `choices` are the user's answers and corrections, and `preview` is what the file gives with
    them. `job` is the latest job that read or applied it. `result` is set once it is applied.
    """

    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    file = models.FileField(upload_to=stored_name)
    file_name = models.CharField(max_length=200)
    # A kind adds its own keys to `forms.StoredChoices`, and checks them in `read_choices`.
    choices: "JsonField[dict[str, Any]]" = JsonField(default=dict)
    preview: "JsonField[Preview | None]" = JsonField(null=True)
    # Each kind writes and reads its own.
    result: "JsonField[dict[str, Any] | None]" = JsonField(null=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        """Return the address of the preview page."""
        raise NotImplementedError

    @property
    def kind_name(self) -> str:
        """The key of this upload's kind in `settings.UPLOAD_KINDS`."""
        raise NotImplementedError

    @property
    def files(self) -> list[FieldFile]:
        """Every file that was sent."""
        return [self.file]

    @property
    def stored_preview(self) -> Preview:
        """The preview, for a step that only follows one."""
        assert self.preview is not None
        return self.preview

    @property
    def stored_result(self) -> dict[str, Any]:
        """The result, for a step that only follows the applying."""
        assert self.result is not None
        return self.result

    @property
    def is_applied(self) -> bool:
        return self.result is not None

    @property
    def has_open_job(self) -> bool:
        return self.job is not None and self.job.is_open

    @property
    def is_busy(self) -> bool:
        """Whether a job is still reading or applying it."""
        return not self.is_applied and self.has_open_job

    @property
    def is_waiting(self) -> bool:
        """Whether its preview waits for the user to correct, apply or discard it."""
        return self.preview is not None and not self.is_applied and not self.is_busy
