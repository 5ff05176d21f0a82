"""Users, and the records that every app keeps: audit events, jobs, approvals and the letterhead."""

import uuid
from datetime import date
from typing import Any, ClassVar, NoReturn, NotRequired, TypedDict

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core.db.json_field import JsonField
from core.messages import Message, StoredMessage
from core.text import fold


class JobError(TypedDict):
    """A refusal as JSON. `is_fault` marks a failure that is not the fault of the job's input."""

    code: str
    message: StoredMessage
    details: list[dict[str, Any]]
    is_fault: NotRequired[bool]


Changes = dict[str, list[str | None]]
"""The old and the new value of each key that changed."""


class Revised(models.Model):
    """A record whose edits name the revision that they started from; see `core.db.revisions`."""

    revision = models.PositiveIntegerField(default=1, editable=False)

    class Meta:
        abstract = True


class Searchable(models.Model):
    """Keeps the fields named in `searched`, case-folded, in one column."""

    searched: ClassVar[tuple[str, ...]] = ()
    search = models.TextField(editable=False, default="")

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.search = fold(" ".join(str(getattr(self, name)) for name in self.searched))
        super().save(*args, **kwargs)


class Role(models.TextChoices):
    """What a user does. `core.auth.access` says what each role may do."""

    SALES = "sales", _("Sales")
    UNDERWRITER = "underwriter", _("Underwriter")
    ACTUARY = "actuary", _("Actuary")
    CLAIMS = "claims", _("Claims handler")
    MANAGER = "manager", _("Manager")
    PARTNER = "partner", _("Bank's loan officer")
    BACK_OFFICE = "back-office", _("Bank's back office")


class User(Revised, Searchable, AbstractBaseUser):
    """A member of the insurer's staff, or of a partner bank's."""

    username = models.CharField(
        _("Username"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    name = models.CharField(_("Full name"), max_length=200, blank=True)
    email = models.EmailField(_("E-mail"), blank=True)
    role = models.CharField(_("Role"), max_length=20, choices=Role)
    is_active = models.BooleanField(_("May sign in"), default=True)
    language = models.CharField(max_length=5, default="uk", editable=False, help_text="For e-mail.")
    is_demo = models.BooleanField(default=False, editable=False)

    objects = BaseUserManager()
    searched = ("name", "username", "email")
    USERNAME_FIELD = "username"

    class Meta:
        ordering = ["username"]

    def __str__(self) -> str:
        return self.name or self.username

    def get_absolute_url(self) -> str:
        return reverse("user", args=[self.pk])


class _AppendOnlyQuerySet(models.QuerySet[Any]):
    def update(self, **kwargs: Any) -> NoReturn:
        raise TypeError("These records are never changed.")

    def delete(self) -> NoReturn:
        raise TypeError("These records are never deleted.")


class AppendOnly(models.Model):
    """A record that is never changed or deleted once it is stored."""

    objects = _AppendOnlyQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("These records are never changed.")
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("These records are never deleted.")


class AuditEvent(AppendOnly, Searchable):
    """Who did what, and when. With no actor it was the system. `changes` holds [old, new] pairs."""

    at = models.DateTimeField(default=timezone.now, db_index=True)
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    action = models.CharField(max_length=60)
    description: "JsonField[StoredMessage]" = JsonField()
    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    subject = models.TextField()
    changes: "JsonField[Changes]" = JsonField(default=dict)

    searched = ("subject", "action")

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["subject_type", "subject_id"])]

    def __str__(self) -> str:
        return f"{self.action} {self.subject}"

    @property
    def text(self) -> Message:
        return Message.from_json(self.description)


def stored_name(record: models.Model, _filename: str) -> str:
    """Return a random name for a file. The user's name for it is kept only in the database."""
    return f"{record._meta.model_name}/{uuid.uuid4().hex}"


class Job(models.Model):
    """Long work for one user; see `core.jobs.runner`."""

    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    owner = models.ForeignKey(User, models.PROTECT, related_name="jobs")
    kind = models.CharField(max_length=40)
    description: "JsonField[StoredMessage]" = JsonField()
    # Each kind has its own: the keyword arguments of its function, and what that returns.
    arguments: "JsonField[dict[str, Any]]" = JsonField(default=dict)
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    progress = models.PositiveSmallIntegerField(default=0)
    result: "JsonField[dict[str, Any]]" = JsonField(default=dict)
    error: "JsonField[JobError | None]" = JsonField(null=True)
    next_url = models.CharField(max_length=200, blank=True)
    file = models.FileField(upload_to=stored_name, blank=True)
    file_name = models.CharField(max_length=200, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    touched_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.title)

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @property
    def title(self) -> Message:
        return Message.from_json(self.description)

    @property
    def cause(self) -> Message | None:
        """Why the job failed, if it did."""
        return Message.from_json(self.error["message"]) if self.error else None

    @property
    def is_open(self) -> bool:
        """Whether the job is still waiting or running."""
        return self.state in (self.State.QUEUED, self.State.RUNNING)


class DailyRun(models.Model):
    """The last try of a day's scheduled work. `failed` names the steps that failed."""

    day = models.DateField(primary_key=True)
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    failed: "JsonField[list[str]]" = JsonField(default=list)

    class Meta:
        ordering = ["-day"]

    def __str__(self) -> str:
        return str(self.day)


class Approval(models.Model):
    """A request that someone in `role` agree to something. `scope` says exactly to what."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    subject = models.TextField()
    url = models.CharField(max_length=200)
    role = models.CharField(max_length=20, choices=Role)
    reasons: "JsonField[list[str]]" = JsonField(default=list)
    scope: "JsonField[list[str]]" = JsonField(default=list)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    requested_at = models.DateTimeField(default=timezone.now)
    request_note = models.TextField(blank=True)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    decision_note = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["subject_type", "subject_id"])]
        constraints = [
            models.UniqueConstraint(
                fields=["subject_type", "subject_id", "role"],
                condition=Q(state="waiting"),
                name="one_waiting_approval",
            ),
            models.CheckConstraint(
                condition=~Q(decided_by=F("requested_by")), name="nobody_approves_their_own"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.subject_type} {self.subject_id}: {self.state}"


class Letterhead(AppendOnly):
    """The insurer's details. An edit adds a row, so an issued document keeps its own."""

    name = models.CharField(_("Name"), max_length=200)
    code = models.CharField(_("Company code (EDRPOU)"), max_length=20, blank=True)
    address = models.CharField(_("Address"), max_length=300, blank=True)
    contacts = models.CharField(_("Phone, e-mail, website"), max_length=300, blank=True)
    bank = models.CharField(_("Bank"), max_length=200, blank=True)
    iban = models.CharField(_("IBAN"), max_length=42, blank=True)
    signatory = models.CharField(_("Signatory"), max_length=200)
    signatory_title = models.CharField(_("Signatory's position"), max_length=200, blank=True)
    logo = models.TextField(blank=True, editable=False, help_text="A PNG, as a data: address.")
    revision = models.PositiveIntegerField(unique=True, editable=False)

    class Meta:
        ordering = ["-revision"]

    def __str__(self) -> str:
        return self.name


class Counter(models.Model):
    """The last number given in a series of documents."""

    series = models.CharField(max_length=40, primary_key=True)
    last = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return self.series

    @classmethod
    def take(cls, series: str, count: int = 1) -> int:
        """Take the next `count` numbers, and return the last of them.

        Call it in a transaction. The row stays locked until that ends, so a count of 0 is a lock.
        """
        cls.objects.get_or_create(series=series)
        cls.objects.filter(series=series).update(last=F("last") + count)
        return cls.objects.get(series=series).last

    @classmethod
    def numbers(cls, prefix: str, today: date, count: int = 1) -> list[str]:
        """Take the next document numbers, such as `Q-2027-0001`, counted afresh each year."""
        series = f"{prefix}-{today.year}"
        last = cls.take(series, count)
        return [f"{series}-{number:04d}" for number in range(last - count + 1, last + 1)]


class Person(models.Model):
    """One human being, across every contract and case; see `core.people.registry`."""

    name = models.CharField(max_length=200, blank=True)
    birth_date = models.DateField(null=True, db_index=True)
    tax_number = models.CharField(max_length=50, blank=True)
    likeness = models.TextField(blank=True, db_index=True, help_text="Name and birth date, folded.")
    parted_from = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="+",
        db_index=False,
        help_text="Whom an earlier release took this person for.",
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["tax_number"],
                condition=~Q(tax_number=""),
                name="one_person_to_a_tax_number",
            )
        ]
        indexes = [models.Index(fields=["tax_number"])]

    def __str__(self) -> str:
        return self.name or f"#{self.pk}"


class Notice(models.Model):
    """Tells a user that something waits. It is mailed too, so it never names a person's health."""

    user = models.ForeignKey(User, models.PROTECT, related_name="notices")
    description: "JsonField[StoredMessage]" = JsonField()
    url = models.CharField(max_length=200)
    at = models.DateTimeField(default=timezone.now)
    is_read = models.BooleanField(default=False)
    to_mail = models.BooleanField(default=False, db_index=True)
    mail_claimed_at = models.DateTimeField(null=True, help_text="While a worker is sending it.")
    mail_fault: "JsonField[StoredMessage | None]" = JsonField(
        null=True, help_text="Why the last try to mail it failed."
    )

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.text)

    def get_absolute_url(self) -> str:
        return self.url

    @property
    def text(self) -> Message:
        return Message.from_json(self.description)

    @property
    def mail_cause(self) -> Message | None:
        return Message.from_json(self.mail_fault) if self.mail_fault else None
