"""What a bank's systems are told. No net rate, table or loading for expenses belongs here."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.api import base
from core.api.schema import CauseSerializer, FaultSerializer
from core.language import localize
from core.money import from_minor
from core.reader.schema import Unanswered, describe
from core.uploads import previews
from credit.loans import labels
from credit.loans.presenters import CertificatePresenter
from credit.models import Certificate, Line, Loan, Paper, Programme, Register, Report, Statement
from credit.statements import months
from ledger.models import Entry


class ProgrammeSerializer(serializers.ModelSerializer[Programme]):
    tariff = serializers.CharField(source="terms.programme.tariff")
    loan_kind = serializers.CharField(source="terms.programme.loan_kind")
    currency = serializers.CharField(source="terms.programme.currency")
    payment = serializers.CharField(source="terms.payment")
    covers = serializers.ListField(source="terms.covers", child=serializers.CharField())
    refund = serializers.CharField(source="terms.refund")
    limit = base.MinorUnitsField(source="terms.limit", allow_null=True)
    ages = serializers.ListField(source="terms.ages", child=serializers.IntegerField())
    cooling_off_days = serializers.IntegerField(source="terms.cooling_off_days")
    waiting_months = serializers.IntegerField(source="terms.programme.waiting_months")
    suicide_months = serializers.IntegerField(source="terms.programme.suicide_months")

    class Meta:
        model = Programme
        fields = [
            *("id", "code", "name", "is_open", "tariff", "loan_kind", "currency", "payment"),
            *("covers", "refund", "limit", "ages", "cooling_off_days"),
            *("waiting_months", "suicide_months"),
        ]


class CertificateSerializer(serializers.ModelSerializer[Certificate]):
    """`premium` is single or yearly; paid on the balance, it is the first twelve months'."""

    id = serializers.IntegerField(allow_null=True)
    reasons = serializers.SerializerMethodField()
    special_terms = serializers.SerializerMethodField()
    share = serializers.FloatField(source="share_of_loan")
    rate_per_mille = serializers.FloatField()
    sum_insured = base.MinorUnitsField()
    premium = base.MinorUnitsField()

    class Meta:
        model = Certificate
        fields = [
            *("id", "number", "borrower", "status", "reasons", "name", "tax_number", "birth_date"),
            *("age", "share", "beneficiary", "sum_insured", "rate_per_mille", "premium"),
            *("covered_from", "covered_until", "next_due", "special_terms", "replaces"),
        ]

    def get_reasons(self, certificate: Certificate) -> list[str]:
        return labels.reason_codes(certificate)

    def get_special_terms(self, certificate: Certificate) -> list[str]:
        return [localize(text) for text in labels.special_terms(certificate)]


class LoanPeriodSerializer(serializers.Serializer[Any]):
    start = serializers.DateField()
    benefit = base.MinorUnitsField()
    refund = base.MinorUnitsField()
    paid_up = base.MinorUnitsField(allow_null=True)


class DueSerializer(serializers.Serializer[Any]):
    date = serializers.DateField(source="day")
    payment = base.MinorUnitsField(allow_null=True)
    principal = base.MinorUnitsField()
    interest = base.MinorUnitsField(allow_null=True)
    balance = base.MinorUnitsField()


class CertificateTablesSerializer(CertificateSerializer):
    periods = serializers.SerializerMethodField()
    schedule = serializers.SerializerMethodField()

    class Meta(CertificateSerializer.Meta):
        fields = [*CertificateSerializer.Meta.fields, "periods", "schedule"]

    @extend_schema_field(LoanPeriodSerializer(many=True))
    def get_periods(self, own: Certificate) -> Any:
        return LoanPeriodSerializer(
            CertificatePresenter.of(own).periods if own.death_rate else [], many=True
        ).data

    @extend_schema_field(DueSerializer(many=True))
    def get_schedule(self, own: Certificate) -> Any:
        return DueSerializer(
            CertificatePresenter.of(own).schedule if own.death_rate else [], many=True
        ).data


class LoanSerializer(serializers.ModelSerializer[Loan]):
    """`missing_on` is the date of a complete register that left the loan out."""

    programme = serializers.CharField(source="programme.code")
    currency = serializers.CharField(source="programme.account.currency")
    amount = base.MinorUnitsField()
    balance = base.MinorUnitsField(allow_null=True)
    certificates = CertificateSerializer(many=True)

    class Meta:
        model = Loan
        fields = [
            *("id", "number", "revision", "bank", "programme", "status", "currency", "amount"),
            *("start", "issued_on", "closed_on", "balance", "balance_on", "missing_on"),
            "certificates",
        ]


class LoanPriceSerializer(serializers.Serializer[Any]):
    status = serializers.CharField(source="loan.status", help_text="What issuing would make it.")
    amount = base.MinorUnitsField(source="loan.amount")
    premium = base.MinorUnitsField()
    due_now = base.MinorUnitsField()
    warnings = serializers.ListField(child=base.MessageField())
    certificates = CertificateTablesSerializer(many=True)


class LoanChangeSerializer(serializers.Serializer[Any]):
    """`to_pay_back` is `refund` less `arrears` and the new cover's `premium`."""

    refund = base.MinorUnitsField()
    arrears = base.MinorUnitsField()
    premium = base.MinorUnitsField()
    to_pay_back = base.MinorUnitsField()
    certificates = CertificateSerializer(many=True, help_text="Any new ones.")


class PaperSerializer(serializers.ModelSerializer[Paper]):
    class Meta:
        model = Paper
        fields = ["id", "file_name", "made_at"]


class LoanClaimSerializer(serializers.ModelSerializer[Report]):
    number = serializers.CharField(source="claim.number")
    revision = serializers.IntegerField(source="claim.revision")
    loan = serializers.IntegerField(source="certificate.loan_id")
    status = serializers.CharField(source="claim.status")
    reported_on = serializers.DateField(source="claim.reported_on")
    debt = base.MinorUnitsField()
    payable = base.MinorUnitsField(source="claim.sum_insured")
    to_bank = base.MinorUnitsField()
    paid = base.MinorUnitsField(source="claim.paid")
    working = serializers.SerializerMethodField()
    documents = PaperSerializer(source="papers", many=True)

    class Meta:
        model = Report
        fields = [
            *("id", "number", "revision", "loan", "certificate", "status", "cover", "cause"),
            *("event_on", "reported_on", "debt", "payable", "to_bank", "paid", "working"),
            "documents",
        ]

    def get_working(self, report: Report) -> list[dict[str, str | None]]:
        return [
            {"text": localize(text), "amount": None if v is None else str(from_minor(v))}
            for text, v in (report.claim.steps if report.claim else ())
        ]


class RegisterFiguresSerializer(serializers.Serializer[Any]):
    """Counts of rows; `vanished` counts loans."""

    insured = serializers.IntegerField()
    referred = serializers.IntegerField()
    declined = serializers.IntegerField()
    closed = serializers.IntegerField()
    balance = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    skipped = serializers.IntegerField()
    vanished = serializers.IntegerField()
    premium = base.MinorUnitsField()
    refund = base.MinorUnitsField()


class FindingsSerializer(serializers.Serializer[Any]):
    questions = FaultSerializer(many=True)
    bad_rows = FaultSerializer(many=True, help_text=f"The first {previews.MAX_SHOWN} faults.")
    warnings = FaultSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())
    doubts = serializers.ListField(
        child=serializers.DictField(),
        help_text="Each `key` takes an `answer`.",
    )


class RegisterSerializer(serializers.ModelSerializer[Register]):
    """Poll it while `is_busy`. `error` says why its last job stopped."""

    programme = serializers.CharField(source="programme.code")
    is_busy = serializers.BooleanField()
    progress = serializers.SerializerMethodField()
    error = serializers.SerializerMethodField()
    preview = RegisterFiguresSerializer(source="preview.figures", allow_null=True, default=None)
    findings = serializers.SerializerMethodField()
    result = RegisterFiguresSerializer(allow_null=True)

    class Meta:
        model = Register
        fields = [
            *("id", "revision", "programme", "file_name", "as_of", "state", "is_busy", "progress"),
            *("error", "preview", "findings", "result", "created_at"),
        ]

    def get_progress(self, register: Register) -> int | None:
        return register.job.progress if register.job and register.is_busy else None

    @extend_schema_field(CauseSerializer(allow_null=True))
    def get_error(self, register: Register) -> dict[str, Any] | None:
        job = register.job if register.state != Register.State.APPLIED else None
        return (
            {"code": job.error["code"], "message": job.cause, "details": []}
            if job and job.error
            else None
        )

    @extend_schema_field(FindingsSerializer)
    def get_findings(self, register: Register) -> dict[str, Any]:
        found = previews.findings_of(register.preview or {})
        return {
            "questions": Unanswered(found.questions).details() if found.questions else [],
            "bad_rows": [describe(problem) for problem in found.problems],
            "warnings": [describe(warning) for warning in found.warnings],
            "notes": found.notes,
            "doubts": [doubt.describe() for doubt in found.doubts],
        }


class RegisterLineSerializer(serializers.ModelSerializer[Line]):
    premium = base.MinorUnitsField()
    refund = base.MinorUnitsField()
    notes = serializers.ListField(source="texts", child=base.MessageField())

    class Meta:
        model = Line
        fields = ["row", "number", "loan", "outcome", "premium", "refund", "notes"]


class MonthFiguresSerializer(serializers.Serializer[Any]):
    premiums = base.MinorUnitsField()
    refunds = base.MinorUnitsField()
    commission = base.MinorUnitsField()
    clawback = base.MinorUnitsField()
    net_due = base.MinorUnitsField()
    opening = base.MinorUnitsField()
    received = base.MinorUnitsField()
    closing = base.MinorUnitsField()
    claims_paid = base.MinorUnitsField()


class MonthSerializer(serializers.ModelSerializer[Statement]):
    """`closed_on` is null while the month is open."""

    programme = serializers.CharField(source="programme.code")
    bank = serializers.IntegerField(source="programme.bank_id")
    currency = serializers.CharField(source="programme.account.currency")
    totals = MonthFiguresSerializer(source="figures")
    invoice = serializers.CharField(source="invoice.number", allow_null=True, default=None)

    class Meta:
        model = Statement
        fields = ["id", "bank", "programme", "month", "currency", "closed_on", "totals", "invoice"]


class MonthLineSerializer(serializers.ModelSerializer[Entry]):
    """`amount` is signed as it adds to the net due."""

    loan = serializers.IntegerField(source="loan_id")
    loan_number = serializers.CharField(source="reference")
    certificate = serializers.CharField()
    kind = serializers.SerializerMethodField()
    text = base.MessageField()
    amount = serializers.SerializerMethodField()

    class Meta:
        model = Entry
        fields = [
            *("id", "booked_on", "effective_on", "loan", "loan_number", "certificate", "cover"),
            *("kind", "text", "amount"),
        ]

    def get_kind(self, entry: Entry) -> str:
        return months.part_of(entry)

    def get_amount(self, entry: Entry) -> str:
        return str(from_minor(months.net_of(entry)))


class BankTokenSerializer(serializers.Serializer[Any]):
    key = serializers.CharField(source="token_key", help_text="The token's first characters.")
    created = serializers.DateTimeField()
    expiry = serializers.DateTimeField()
    token = serializers.CharField(
        default=None, allow_null=True, help_text="Given once, when it is made."
    )
