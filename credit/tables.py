"""This app's lists. The API uses the same filters."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from core import language, lists, word_index
from core.access import STAFF
from core.forms import choices
from core.language import say
from core.models import User
from core.money import from_minor
from core.text import fold, fold_code
from credit import scope, statements, wording
from credit.models import Bank, Line, Loan, Programme, Register, Statement, Status
from ledger.models import Claim, Entry


def _programmes(request: Any) -> QuerySet[Programme]:
    is_known = request and isinstance(request.user, User)
    return scope.visible(Programme, request.user) if is_known else Programme.objects.none()


def _programme_filter(field: str = "programme") -> django_filters.ModelChoiceFilter:
    return django_filters.ModelChoiceFilter(
        field, label=_("Programme"), queryset=_programmes, empty_label=_("All")
    )


class ByUser(tables.Table):
    """A bank's users need no column for their bank."""

    def __init__(self, records: Any, *, user: User, **options: Any) -> None:
        super().__init__(records, exclude=() if user.role in STAFF else ("bank",), **options)


class BankTable(tables.Table):
    name = lists.Name(_("Bank"), linkify=True, folded="folded_name")
    code = tables.Column(_("Company code (EDRPOU)"))
    programmes = tables.Column(_("Programmes"), orderable=False, empty_values=())
    owner = tables.Column(_("Sales owner"))

    def export_programmes(self, record: Bank) -> str:
        return ", ".join(programme.name for programme in record.programmes.all()) or "—"

    render_programmes = export_programmes


class LoanFilters(lists.Filters):
    status = lists.choice(_("Status"), [c for c in Status.choices if c[0] != Status.REPLACED])
    programme = _programme_filter()
    since = django_filters.DateFilter("start", "gte", widget=forms.HiddenInput)
    missing = django_filters.BooleanFilter(
        label=_("Missing from the register"), method="only_missing", widget=forms.CheckboxInput
    )
    number = django_filters.CharFilter(method="numbered", widget=forms.HiddenInput)
    bank = lists.hidden_id()

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        """A whole number is found in whichever alphabet it is typed."""
        key = fold_code(text)
        if key not in fold(text) and (exact := self.numbered(records, name, text)).exists():
            by_text = lists.searched(records, text)
            return by_text if by_text.filter(key=key).exists() else exact
        return lists.searched(records, text)

    def only_missing(self, records: QuerySet[Any], name: str, wanted: bool) -> QuerySet[Any]:
        return records.filter(missing_on__isnull=False) if wanted else records

    def numbered(self, records: QuerySet[Any], name: str, number: str) -> QuerySet[Any]:
        return word_index.narrowed(records, [key := fold_code(number)]).filter(key=key)


class LoanTable(ByUser):
    number = tables.Column(_("Loan number"), linkify=True, attrs=lists.Day.attrs)
    borrowers = lists.Name(_("Borrower"))
    bank = tables.Column(_("Bank"))
    programme = tables.Column(_("Programme"))
    amount = lists.Money(_("Loan amount"))
    currency = tables.Column(_("Currency"), accessor="programme__account__currency")
    start = lists.Day(_("Start date"))
    balance = lists.Money(_("Balance reported"))
    status = lists.Badge(_("Status"))

    def render_status(self, record: Loan) -> str:
        badge = format_html(
            '<span class="badge {}">{}</span>', record.status, record.get_status_display()
        )
        flag = format_html(' <span class="badge rejected">{}</span>', _("Not in the register"))
        return badge + flag if record.missing_on else badge


class ReportFilters(lists.Filters):
    status = lists.choice(_("Status"), Claim.Status.choices, field_name="claim__status")

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        by_number = records.filter(claim__number__contains=text.strip().upper())
        return by_number | lists.searched(records, text, "certificate__loan__search")


class ReportTable(tables.Table):
    number = tables.Column(
        _("Claim"),
        accessor="claim__number",
        linkify=lambda record: record.get_absolute_url(),
        attrs=lists.Day.attrs,
    )
    loan = tables.Column(_("Loan number"), accessor="certificate__loan", linkify=True)
    borrower = tables.Column(
        _("Borrower"), accessor="certificate__holder", order_by="certificate__name"
    )
    cover = lists.Said(_("Cover"), accessor="claim__cover_name", order_by="cover")
    event_on = lists.Day(_("Event"))
    status = tables.Column(_("Status"), accessor="claim__status")
    payable = lists.Money(_("Payable"), accessor="claim__sum_insured")
    paid = lists.Money(_("Paid out"), accessor="claim__paid")

    def render_status(self, record: Any) -> str:
        label = self.export_status(record)
        return format_html('<span class="badge {}">{}</span>', record.claim.status, label)

    def export_status(self, record: Any) -> str:
        return str(record.claim.get_status_display())


class RegisterFilters(django_filters.FilterSet):
    programme = _programme_filter()
    state = lists.choice(_("Status"), Register.State.choices)


class RegisterTable(tables.Table):
    file_name = tables.Column(_("File"), linkify=True)
    programme = tables.Column(_("Programme"))
    as_of = lists.Day(_("Balances are as of"))
    created_at = lists.Day(_("Sent"))
    owner = tables.Column(_("Who"))
    state = lists.Badge(_("Status"))
    insured = lists.Figure(_("Insured"), accessor="result__insured", orderable=False)
    premium = lists.Money(_("Premium"), accessor="result__premium", orderable=False)
    refund = lists.Money(_("Refund"), accessor="result__refund", orderable=False)


class LineFilters(lists.Filters):
    outcome = lists.choice(_("Result"), Line.Outcome.choices)

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return records.filter(Q(number__contains=text.strip()) | Q(loan__key=fold_code(text)))


class LineTable(tables.Table):
    row = lists.Figure(_("Row"))
    number = tables.Column(
        _("Loan number"),
        linkify=lambda record: record.loan_id and Loan(pk=record.loan_id).get_absolute_url(),
        attrs=lists.Day.attrs,
    )
    outcome = lists.Badge(_("Result"))
    premium = lists.Money(_("Premium"))
    refund = lists.Money(_("Refund"))
    notes = tables.Column(_("Note"), orderable=False)

    def export_notes(self, record: Line) -> str:
        return " · ".join(map(say, record.texts))

    render_notes = export_notes


class StatementFilters(django_filters.FilterSet):
    programme = _programme_filter()
    month = django_filters.DateFilter(method="of_month", widget=forms.HiddenInput)
    bank = lists.hidden_id("programme__bank")

    def of_month(self, records: QuerySet[Any], name: str, day: Any) -> QuerySet[Any]:
        return records.filter(month=day.replace(day=1))


class StatementTable(ByUser):
    month = tables.Column(_("Month"), linkify=True, attrs=lists.Day.attrs)
    bank = tables.Column(_("Bank"), accessor="programme__bank")
    programme = tables.Column(_("Programme"))
    closed_on = tables.Column(_("Status"), empty_values=())
    premiums = lists.Money(_("Premiums"), accessor="figures__premiums", orderable=False)
    refunds = lists.Money(_("Refunds"), accessor="figures__refunds", orderable=False)
    net_due = lists.Money(_("Net due"), accessor="figures__net_due", orderable=False)
    currency = tables.Column(_("Currency"), accessor="programme__account__currency")

    def render_month(self, value: Any) -> str:
        return language.month(value)

    def export_closed_on(self, record: Statement) -> str:
        return str(_("Month closed") if record.closed_on else _("Month open"))

    def render_closed_on(self, record: Statement) -> str:
        code = "done" if record.closed_on else "open"
        return format_html('<span class="badge {}">{}</span>', code, self.export_closed_on(record))


class EntryFilters(lists.Filters):
    kind = lists.choice(_("Kind"), choices(wording.PARTS), method="of_part")

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        loans = lists.searched(scope.visible(Loan, self.request.user), text)
        return records.filter(subject_id__in=loans.values("certificates"))

    def of_part(self, records: QuerySet[Any], name: str, part: str) -> QuerySet[Any]:
        return statements.only(records, part)


class EntryTable(tables.Table):
    booked_on = lists.Day(_("Booked"))
    effective_on = lists.Day(_("Effective"))
    reference = tables.Column(
        _("Loan number"),
        linkify=lambda record: Loan(pk=record.loan_id).get_absolute_url(),
        attrs=lists.Day.attrs,
    )
    borrower = tables.Column(_("Borrower"), orderable=False)
    cover = tables.Column(_("Cover"), orderable=False)
    kind = tables.Column(_("What"), orderable=False)
    amount = lists.Money(_("Net due"))

    def export_cover(self, record: Entry) -> str:
        return say(wording.cover_name(record.cover))

    def export_kind(self, record: Entry) -> str:
        part = say(wording.PARTS[statements.part_of(record)])
        return part if record.instalment is not None else f"{part}: {say(record.text).lower()}"

    def export_amount(self, record: Entry) -> Any:
        return from_minor(statements.net_of(record))

    def render_amount(self, record: Entry) -> str:
        return language.number(self.export_amount(record), 2)

    render_cover, render_kind = export_cover, export_kind
