"""What the product's forms share."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.forms.renderers import TemplatesSetting
from django.utils.translation import gettext_lazy as _

from core import language_and_formats
from core.messages import FieldErrors, Message, Refusal
from core.money import from_minor, to_minor
from core.reader.cells import numbers
from core.reader.schema import Unreadable


class Renderer(TemplatesSetting):
    """Draws forms and fields with our templates."""

    form_template_name = "core/web/form.html"
    field_template_name = "core/web/field.html"


class DateInput(forms.DateInput):
    """The browser's own date picker."""

    input_type = "date"

    def __init__(self) -> None:
        super().__init__({"min": "1900-01-01", "max": "2199-12-31"}, format="%Y-%m-%d")


class NumberField(forms.Field):
    """A coefficient or a share, typed with either decimal mark: `1,125` is never a thousand."""

    default_error_messages = {"invalid": _("Enter a number.")}

    def __init__(self, *, percent: bool = False, required: bool = False, **kwargs: Any) -> None:
        widget = forms.TextInput({"inputmode": "decimal", "class": "num", "autocomplete": "off"})
        super().__init__(required=required, widget=widget, **kwargs)
        self.scale = 100 if percent else 1

    def to_python(self, value: Any) -> Decimal | None:
        text = str(value or "").strip()
        if not text:
            return None
        try:
            written = numbers.read_figure(text)
        except Unreadable:
            raise ValidationError(self.error_messages["invalid"], "invalid") from None
        allowed_unit = "%" if self.scale == 100 else "UAH"
        if written.unit not in ("", allowed_unit):
            raise ValidationError(self.error_messages["invalid"], "invalid")
        readings = [reading for reading in (written.point, written.comma) if reading is not None]
        return self.pick(readings) / self.scale

    def pick(self, readings: list[Decimal]) -> Decimal:
        """Choose between the readings of a figure whose mark may be decimal or a separator."""
        return min(readings, key=abs)

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, Decimal | float):
            text = f"{(Decimal(str(value)) * self.scale).normalize():f}"
            return (
                text.replace(".", ",") if language_and_formats.current_language() == "uk" else text
            )
        return value


class AmountField(NumberField):
    """An amount. Money has two decimals, so `500.000` and `500,000` are both half a million."""

    def pick(self, readings: list[Decimal]) -> Decimal:
        return max(readings, key=abs)

    def validate(self, value: Decimal | None) -> None:
        super().validate(value)
        if value is not None and (abs(value) >= 10**15 or value != round(value, 2)):
            raise ValidationError(_("Enter an amount with at most two decimals."))

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, Decimal):
            return language_and_formats.number(value, 2 if value % 1 else 0)
        return value


class MinorUnitsField(AmountField):
    """An amount on the page, and minor units in the code."""

    def clean(self, value: Any) -> int | None:
        amount = super().clean(value)
        return None if amount is None else to_minor(amount)

    def prepare_value(self, value: Any) -> Any:
        return super().prepare_value(from_minor(value) if isinstance(value, int) else value)


class DateField(forms.DateField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(widget=DateInput(), **kwargs)


def choices(names: Mapping[str, Any], blank: Any = None) -> Callable[[], list[tuple[str, str]]]:
    """Return a field's choices from messages, translated each time that the form is shown.

    `blank` is the label of a first choice with no value.
    """

    def translated() -> list[tuple[str, str]]:
        options = [(code, language_and_formats.localize(name)) for code, name in names.items()]
        return options if blank is None else [("", blank), *options]

    return translated


def note_field(label: Any, **kwargs: Any) -> forms.CharField:
    """Return a two-line box for a note, optional by default."""
    options = {"required": False, "max_length": 2000, **kwargs}
    return forms.CharField(label=label, widget=forms.Textarea({"rows": 2}), **options)


def checked_post(request: Any, form_class: type[forms.Form]) -> dict[str, Any]:
    """Return the posted values, or refuse them.

    It is for a form that is only buttons and hidden fields, and so has nowhere to show an error.
    """
    form = form_class(request.POST)
    if not form.is_valid():
        raise Refusal("The request could not be understood.")
    return form.cleaned_data


def revision_field() -> forms.IntegerField:
    """Return the hidden field for the revision that the page showed."""
    return forms.IntegerField(widget=forms.HiddenInput, min_value=0, max_value=2**31 - 1)


class ButtonForm(forms.Form):
    """What a button sends."""

    seen = revision_field()
    note = forms.CharField(required=False, max_length=2000)


class RevisedForm(forms.ModelForm):
    """A record's form, which carries the revision that it was opened at.

    It only checks the values, so it works on a copy of the record.
    """

    seen = revision_field()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs["instance"] = copy(kwargs.get("instance"))
        super().__init__(*args, **kwargs)
        self.initial["seen"] = self.instance.revision or 0

    @property
    def values(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self._meta.fields or ()}


@contextmanager
def refusals_on(form: forms.BaseForm, default: str = "") -> Iterator[None]:
    """Catch a refusal and show it beside the field at fault, so the form keeps what was typed.

    `default` is the field for a refusal that names none. A form whose fields are not named as the
    refusal's keys has a method `field_for(key)`.
    """
    try:
        yield
    except Refusal as refusal:
        if isinstance(refusal, FieldErrors):
            for key, message in refusal.faults:
                _add_error(form, key, message)
        else:
            _add_error(form, refusal.field or default, refusal.message)


def _add_error(form: forms.BaseForm, key: str, message: Message) -> None:
    """Put the message beside the key's field, or above the form if that field is not shown."""
    name = form.field_for(key) if hasattr(form, "field_for") else key
    is_visible = name in form.fields and not form[name].is_hidden
    form.add_error(name if is_visible else None, language_and_formats.localize(message))


def posted(request: Any) -> Any:
    """Return the data to bind a form to: None on a first visit."""
    return request.POST if request.method == "POST" else None
