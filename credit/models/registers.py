from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core.messages import Message
from core.models import Job, Revised, User, stored_name
from credit.models.banks import Programme
from credit.models.loans import Loan


class Register(Revised):
    """A bank's file of new loans, balances and closures, as they stood on `as_of`."""

    class State(models.TextChoices):
        CHECKING = "checking", _("Being read")
        CHECKED = "checked", _("Waiting for your check")
        APPLYING = "applying", _("Being applied")
        APPLIED = "applied", _("Applied")

    programme = models.ForeignKey(Programme, models.PROTECT, related_name="registers")
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    file = models.FileField(upload_to=stored_name)
    digest = models.CharField(max_length=64)
    file_name = models.CharField(max_length=200)
    schedules = models.FileField(upload_to=stored_name, blank=True)
    as_of = models.DateField()
    is_complete = models.BooleanField(help_text="Whether it lists every running loan.")
    state = models.CharField(max_length=10, choices=State, default=State.CHECKING)
    choices = models.JSONField(default=dict)
    preview = models.JSONField(null=True)
    result = models.JSONField(null=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("register", args=[self.pk])

    @property
    def is_busy(self) -> bool:
        return self.state != self.State.APPLIED and bool(self.job and self.job.is_open)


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
    notes = models.JSONField(null=True)

    class Meta:
        ordering = ["row"]
        constraints = [models.UniqueConstraint(fields=["register", "row"], name="one_line_a_row")]

    def __str__(self) -> str:
        return f"{self.register_id}/{self.row}"

    @property
    def texts(self) -> list[Message]:
        return [Message.from_json(note) for note in self.notes or ()]
