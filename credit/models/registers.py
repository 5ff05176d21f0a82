"""A bank's registers, and what became of each of their rows."""

from django.db import models
from django.db.models.fields.files import FieldFile
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from core.db.json_field import JsonField
from core.messages import Message, StoredMessage
from core.models import stored_name
from core.uploads.models import BaseUpload
from credit.models.banks import Programme
from credit.models.loans import Loan


class Register(BaseUpload):
    """A bank's file of new loans, balances and closures, as they stood on `as_of`."""

    class State(models.TextChoices):
        CHECKING = "checking", _("Being read")
        CHECKED = "checked", _("Waiting for your check")
        APPLYING = "applying", _("Being applied")
        APPLIED = "applied", _("Applied")

    programme = models.ForeignKey(Programme, models.PROTECT, related_name="registers")
    digest = models.CharField(max_length=64)
    schedules = models.FileField(upload_to=stored_name, blank=True)
    as_of = models.DateField()
    is_complete = models.BooleanField(help_text="Whether it lists every running loan.")
    state = models.CharField(max_length=10, choices=State, default=State.CHECKING)

    class Meta:
        ordering = ["-id"]

    def get_absolute_url(self) -> str:
        return reverse("register", args=[self.pk])

    @property
    def kind_name(self) -> str:
        return "register"

    @property
    def files(self) -> list[FieldFile]:
        return [self.file, self.schedules] if self.schedules else [self.file]

    @property
    def is_applied(self) -> bool:
        return self.state == self.State.APPLIED

    @property
    def is_waiting(self) -> bool:
        return self.state == self.State.CHECKED and not self.is_busy


class Line(models.Model):
    """What became of a row. It is written with the row's effect, so a row is applied once."""

    class Outcome(models.TextChoices):
        INSURED = "insured", _("Insured")
        REFERRED = "referred", _("With the underwriter")
        DECLINED = "declined", _("Cover declined")
        CLOSED = "closed", _("Loan closed")
        BALANCE = "balance", _("Balance recorded")
        UNCHANGED = "unchanged", _("Already known")
        SKIPPED = "skipped", _("Skipped")

    register = models.ForeignKey(Register, models.PROTECT, related_name="lines", db_index=False)
    row = models.PositiveIntegerField()
    number = models.CharField(max_length=60, blank=True)
    loan = models.ForeignKey(Loan, models.PROTECT, null=True, related_name="+", db_index=False)
    outcome = models.CharField(max_length=10, choices=Outcome)
    premium = models.BigIntegerField(default=0)
    refund = models.BigIntegerField(default=0)
    notes: "JsonField[list[StoredMessage] | None]" = JsonField(null=True)

    class Meta:
        ordering = ["row"]
        constraints = [models.UniqueConstraint(fields=["register", "row"], name="one_line_a_row")]

    def __str__(self) -> str:
        return f"{self.register_id}/{self.row}"

    @property
    def texts(self) -> list[Message]:
        return [Message.from_json(note) for note in self.notes or ()]
