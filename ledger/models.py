"""Every amount that changes hands. Amounts are whole minor units."""

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core.db.json_field import JsonField
from core.documents.party import Party
from core.messages import Message, StoredMessage
from core.models import AppendOnly, Letterhead, Person, Revised, Searchable, User

WorkingLine = tuple[StoredMessage, int | None]
"""A line of a claim's working, with its amount if it has one. It is read back as a list."""


class Account(Revised):
    """Whose money it is: one for each contract, and for each programme of a bank.

    `source` is the app that knows its cover. Nothing more is booked up to `closed_through`.
    """

    source = models.CharField(max_length=20)
    name = models.CharField(max_length=60)
    holder = models.CharField(max_length=200)
    url = models.CharField(max_length=200)
    currency = models.CharField(max_length=3)
    closed_through = models.DateField(null=True)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return self.url


class Invoice(AppendOnly):
    """An invoice, or if negative a credit note. It holds a copy of all that it prints."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="invoices")
    number = models.CharField(max_length=20, unique=True)
    description: "JsonField[StoredMessage]" = JsonField()
    amount = models.BigIntegerField()
    issued_on = models.DateField()
    due_on = models.DateField()
    cancels = models.OneToOneField("self", models.PROTECT, null=True, related_name="+")
    letterhead = models.ForeignKey(Letterhead, models.PROTECT, null=True, related_name="+")
    payer: "JsonField[Party]" = JsonField()

    class Meta:
        ordering = ["due_on", "id"]
        constraints = [models.CheckConstraint(condition=~Q(amount=0), name="invoice_has_an_amount")]

    def __str__(self) -> str:
        return self.number

    @property
    def text(self) -> Message:
        return Message.from_json(self.description)


class Claim(Revised, Searchable):
    """A claim on one cover. `reserve` and `paid` repeat the sums of its entries.

    `subject_id` is the source's own record: a member, or a loan's certificate.
    """

    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        PAID = "paid", _("Paid")
        REFUSED = "refused", _("Refused")

    number = models.CharField(max_length=20, unique=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="claims")
    subject_id = models.BigIntegerField()
    subject_url = models.CharField(max_length=200)
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    claimant = models.CharField(max_length=260)
    cover = models.CharField(max_length=40)
    # The name in each language, by the language's code.
    cover_name: "JsonField[dict[str, str]]" = JsonField()
    event_on = models.DateField()
    reported_on = models.DateField()
    sum_insured = models.BigIntegerField()
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN, db_index=True)
    reserve = models.BigIntegerField(default=0)
    paid = models.BigIntegerField(default=0)
    exclusion = models.TextField(blank=True, help_text="The underwriter's, on the event date.")
    note = models.TextField(blank=True)
    refusal = models.TextField(blank=True)
    working: "JsonField[list[WorkingLine] | None]" = JsonField(
        null=True, help_text="How the source came to the sum."
    )
    follower = models.ForeignKey(
        User, models.PROTECT, null=True, related_name="+", help_text="Is told of the outcome."
    )
    death_stands = models.BooleanField(
        db_default=False,
        default=False,
        help_text="Of a refused claim: the person did die on that day.",
    )
    same_person: "JsonField[dict[str, bool] | None]" = JsonField(
        null=True, help_text="The handler's answer for each other cover that was in doubt."
    )
    namesakes: "JsonField[list[int] | None]" = JsonField(
        null=True, help_text="The people whom those answers parted."
    )

    searched = ("claimant",)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["account", "subject_id", "cover", "event_on"], name="one_claim_for_an_event"
            ),
            models.CheckConstraint(
                condition=Q(reserve__gte=0, paid__gte=0, sum_insured__gte=F("reserve") + F("paid")),
                name="claim_within_its_sum",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("claim", args=[self.pk])

    @property
    def steps(self) -> list[tuple[Message, int | None]]:
        """`working`: each line of how the sum was found, with its amount if it has one."""
        return [(Message.from_json(text), amount) for text, amount in self.working or ()]

    @property
    def incurred(self) -> int:
        return self.reserve + self.paid

    @property
    def identity_answers(self) -> dict[str, bool]:
        """`same_person`: whether each other cover, by its key, is the dead person's."""
        return dict(self.same_person or {})

    @property
    def namesake_ids(self) -> list[int]:
        """`namesakes`: the ids of the people who were parted from the dead person."""
        return list(self.namesakes or ())


class Entry(AppendOnly):
    """One amount in the ledger. The database refuses to change it; a correction is another entry.

    `effective_on` is when it counts and `booked_on` when it was written, so a backdated change
    never rewrites a past report. A premium pays for the days from `effective_on` to `until`.
    `subject_id` is the source's own record, each numbered `instalment` of which is charged once.
    """

    class Kind(models.TextChoices):
        PREMIUM = "premium", _("Premium")
        COMMISSION = "commission", _("Commission")
        RECEIPT = "receipt", _("Payment received")
        RESERVE = "reserve", _("Claim reserve")
        CLAIM = "claim", _("Claim paid")

    account = models.ForeignKey(Account, models.PROTECT, related_name="entries")
    kind = models.CharField(max_length=12, choices=Kind)
    amount = models.BigIntegerField()
    currency = models.CharField(max_length=3)
    cover = models.CharField(max_length=40, blank=True)
    effective_on = models.DateField()
    until = models.DateField(null=True)
    booked_on = models.DateField(db_index=True)
    description: "JsonField[StoredMessage]" = JsonField()
    reference = models.CharField(max_length=100, blank=True)
    claim = models.ForeignKey(Claim, models.PROTECT, null=True, related_name="entries")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    made_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)
    subject_id = models.BigIntegerField(null=True)
    instalment = models.SmallIntegerField(null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(condition=~Q(amount=0), name="entry_has_an_amount"),
            models.CheckConstraint(
                condition=Q(kind__in=["reserve", "claim"], claim__isnull=False)
                | Q(~Q(kind__in=["reserve", "claim"]), claim__isnull=True),
                name="claim_entries_name_their_claim",
            ),
            models.UniqueConstraint(
                fields=["subject_id", "instalment", "cover", "kind", "account"],
                condition=Q(subject_id__isnull=False),
                name="an_instalment_is_charged_once",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.amount}"

    @property
    def text(self) -> Message:
        return Message.from_json(self.description)
