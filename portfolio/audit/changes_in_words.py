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
from core.language_and_formats import localize, parse_stored_value
from core.models import AuditEvent
from core.web.forms import MinorUnitsField, NumberField
from credit.banks.forms import BankForm, ProgrammeForm
from credit.reserves.forms import BonusForm
from groups.employers.forms import EmployerForm, OccupationForm
from groups.quotes.forms.quotes import EditDetailsForm, MemberForm
from groups.quotes.forms.terms import RULES, TermsForm
from groups.renewals.forms import SettingsForm
from pricing.editor.labels import KEY_LABELS
from pricing.engine import load_basis
from pricing.engine.basis import DEFAULT_BASIS
from underwriting.forms import GridRowForm, ListedForm

_FORM_BY_ACTION: dict[str, Any] = {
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
"""The form that an event's changes were typed in, by the start of its action."""

_OTHER_LABELS: dict[str, Any] = {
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


def describe_changes(event: AuditEvent) -> Iterator[tuple[str, str, str]]:
    """Yield each change's label, old value and new value. A missing value is ""."""
    fields = _form_fields(event.action)
    for key, (old, new) in event.changes.items():
        # A category's name is the user's own text, and may hold full stops.
        path, by_category, category = key.partition("by_category.")
        steps = (path + by_category).rstrip(".").split(".")
        labels = [_label(step, fields) for step in steps]
        if category:
            labels.append(category)
        field = fields.get(steps[-1])
        yield " · ".join(labels), _format_value(old, field), _format_value(new, field)


def _form_fields(action: str) -> Mapping[str, forms.Field]:
    for prefix, form in _FORM_BY_ACTION.items():
        if action.startswith(prefix):
            # A member's form completes its fields only when it is made.
            return MemberForm().fields if form is MemberForm else form.base_fields
    return {}


def _label(key: str, fields: Mapping[str, forms.Field]) -> str:
    if key in fields and fields[key].label:
        return str(fields[key].label)
    return localize(_cover_name(key) or _OTHER_LABELS.get(key) or KEY_LABELS.get(key, key))


def _format_value(text: str | None, field: forms.Field | None) -> str:
    """Return a stored text as its field would show it."""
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
    return localize(_choice_label(text, field) or _cover_name(text) or parse_stored_value(text))


def _choice_label(text: str, field: forms.Field | None) -> Any:
    if hasattr(field, "queryset"):
        return None
    choices = getattr(field, "choices", ())
    return next((label for key, label in choices if str(key) == text), None)


def _cover_name(code: str) -> Any:
    cover = load_basis(DEFAULT_BASIS).covers.get(code)
    return cover and cover.name
