"""The changes of an audit event, in the words of the form that they were typed in.

The trail stores keys and plain texts, which the API and the export give as they are.
"""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.auth.forms import UserForm
from core.documents.forms import LetterheadForm
from core.language import localize, parse_stored_value
from core.models import AuditEvent
from core.web.forms import MinorUnitsField, NumberField
from credit.banks.forms import BankForm, ProgrammeForm
from credit.reserves.forms import BonusForm
from groups.employers.forms import EmployerForm, OccupationForm
from groups.quotes.forms.quotes import EditDetailsForm, MemberForm
from groups.quotes.forms.terms import RULES, TermsForm
from groups.renewals.forms import SettingsForm
from pricing.editor.labels import WORDS
from pricing.engine import load_basis
from pricing.engine.group.plan import DEFAULT_BASIS
from underwriting.forms import GridRowForm, ListedForm

_FORMS: dict[str, Any] = {
    "quote.option": TermsForm,
    "quote.member": MemberForm,
    "quote.": EditDetailsForm,
    "employer.": EmployerForm,
    "occupation.": OccupationForm,
    "review.": SettingsForm,
    "bank.": BankForm,
    "programme.": ProgrammeForm,
    "bonus.": BonusForm,
    "gridrow.": GridRowForm,
    "listed.": ListedForm,
    "user.": UserForm,
    "letterhead.": LetterheadForm,
}
"""By the start of the event's action."""

_OTHERS: dict[str, Any] = {
    **RULES,
    "address": _("Address"),
    "age": _("Age"),
    "amount": _("Amount"),
    "end": _("End date"),
    "exchange": _("Exchange rates"),
    "date": _("Date"),
    "rates": _("Rate"),
    "from_years": _("Years of service, from"),
    "incapacity": _("Temporary incapacity"),
    "is_demo": _("Invented demo data"),
    "logo": _("Logo"),
    "members": _("Members"),
    "occupation_by_category": _("Risk group"),
    "occupation_by_job": _("Risk groups by job"),
    "occupation_coefficient": _("Risk group's coefficient"),
    "occupation_coefficients": _("Risk group's coefficient"),
    "paid": _("Paid out"),
    "people": _("People"),
    "premium": _("Premium"),
    "rate_as": _("Rate everyone at age"),
    "reserve": _("Reserve"),
    "event_on": _("Date of the event"),
    "riders": _("Rider"),
    "sex": _("Sex"),
    "start": _("Start date"),
    "sum_insured": _("Sum insured"),
    "total_sum": _("Total sum insured"),
}


def changes(event: AuditEvent) -> Iterator[tuple[str, str, str]]:
    """Each label, with the old and the new value or ""."""
    form = next((form for start, form in _FORMS.items() if event.action.startswith(start)), None)
    fields = MemberForm().fields if form is MemberForm else form.base_fields if form else {}
    for key, (old, new) in event.changes.items():
        path, by_category, category = key.partition("by_category.")
        steps = (path + by_category).rstrip(".").split(".")
        labels = [*(_label(step, fields) for step in steps), *filter(None, [category])]
        field = fields.get(steps[-1])
        yield " · ".join(labels), _value(old, field), _value(new, field)


def _label(key: str, fields: Mapping[str, forms.Field]) -> str:
    if key in fields and fields[key].label:
        return str(fields[key].label)
    return localize(_cover(key) or _OTHERS.get(key) or WORDS.get(key, key))


def _value(text: str | None, field: forms.Field | None) -> str:
    if text is None:
        return ""
    if isinstance(field, forms.CharField):
        return text
    if text in ("True", "False"):
        return localize(text == "True")
    if isinstance(field, MinorUnitsField) and text.isdecimal():
        return str(field.prepare_value(int(text)))
    if isinstance(field, NumberField) and re.fullmatch(r"-?\d+(\.\d+)?", text):
        return str(field.prepare_value(Decimal(text)))
    named = {} if hasattr(field, "queryset") else dict(getattr(field, "choices", ()))
    choice = next((label for key, label in named.items() if str(key) == text), None)
    return localize(choice or _cover(text) or parse_stored_value(text))


def _cover(code: str) -> Any:
    cover = load_basis(DEFAULT_BASIS).covers.get(code)
    return cover and cover.name
