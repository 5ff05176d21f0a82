"""A section of a basis as a form, and the forms that start a draft or take a table."""

from decimal import Decimal
from itertools import groupby
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.language import localize
from core.web.forms import AmountField, DateField, NumberField, revision_field
from pricing.editor import keys
from pricing.editor.keys import Leaf
from pricing.engine.basis_checks import BANDS
from pricing.engine.manual import CODE, Manual
from pricing.form_fields import FiguresField


def section_of(leaf: Leaf) -> str:
    """A part's dictionaries are sections of their own, and its other keys are one together."""
    steps = leaf.path.split(".")
    large = (
        "covers",
        "factors",
        "acceptance",
        "underwriting",
        "experience",
        "tariffs",
        "own_terms",
        "programmes",
    )
    if steps[0] not in keys.PARTS or steps[1] in ("source", "sources"):
        return "about"
    return f"{steps[0]}-{steps[1]}" if steps[1] in large else steps[0]


def sections(manual: Manual) -> dict[str, tuple[str, ...]]:
    """The words for each."""
    found = {section_of(leaf): leaf.titles for leaf in keys.leaves(manual)}
    return {
        name: () if name == "about" else titles[: 1 + name.count("-")]
        for name, titles in found.items()
    }


class SectionForm(forms.Form):
    """A field is named by its key. All that is needed to change the currency is in `about`."""

    seen = revision_field()

    def __init__(
        self, data: Any, manual: Manual, section: str, *, revision: int, is_open: bool
    ) -> None:
        super().__init__(data, initial={"seen": revision})
        self.depth = 0 if section == "about" else 1 + section.count("-")
        self.leaves = [
            leaf
            for leaf in keys.leaves(manual)
            if section_of(leaf) == section
            or (section == "about" and leaf.path.endswith(".grid_rate"))
        ]
        self.leaves = [leaf for leaf in self.leaves if leaf.value or not leaf.is_fixed]
        covers = manual.groups.covers if manual.groups else {}
        for leaf in self.leaves:
            self.fields[leaf.path] = field = _field(leaf, manual)
            field.label, field.disabled = leaf.titles[-1], leaf.is_fixed or not is_open
            is_figure = isinstance(field, NumberField) and not isinstance(leaf.value, list)
            self.initial[leaf.path] = Decimal(str(leaf.value)) if is_figure else leaf.value
            if leaf.is_fixed and isinstance(leaf.value, list):
                self.initial[leaf.path] = ", ".join(
                    localize(covers[code].name) if code in covers else code for code in leaf.value
                )

    def blocks(self) -> list[dict[str, Any]]:
        """Keys that share a parent, each with the key of its row if that is one of some bands."""

        def parent(leaf: Leaf) -> tuple[str, tuple[str, ...]]:
            above = 2 if ".name." in leaf.path else 1
            return ".".join(leaf.path.split(".")[:-above]), leaf.titles[self.depth : -above]

        order = list(dict.fromkeys(map(parent, self.leaves)))
        grouped = groupby(sorted(self.leaves, key=lambda leaf: order.index(parent(leaf))), parent)
        return [
            {
                "title": " · ".join(titles),
                "band": path if f".{path}".split(".")[-2] in BANDS else "",
                "fields": [self[leaf.path] for leaf in own],
            }
            for (path, titles), own in grouped
        ]

    def changes(self) -> dict[str, Any]:
        found = {}
        for leaf in (leaf for leaf in self.leaves if not leaf.is_fixed):
            value = self.cleaned_data[leaf.path]
            found[leaf.path] = list(map(str, value)) if isinstance(value, list) else value
        return found

    def field_for(self, key: str) -> str:
        return key if key in self.fields else key.rpartition(".")[0]


def _field(leaf: Leaf, manual: Manual) -> forms.Field:
    value, steps = leaf.value, leaf.path.split(".")
    if isinstance(value, bool):
        return forms.BooleanField(required=False)
    if leaf.names_a_table:
        names = dict.fromkeys([*manual.part(steps[0]).tables, value])
        return forms.ChoiceField(choices=[(name, name) for name in names])
    if leaf.path == "applies_from":
        return DateField()
    if leaf.is_fixed or steps[-1] in ("en", "uk", "currency"):
        return forms.CharField(max_length=500, required=False)
    if isinstance(value, list):
        return FiguresField(required=True)
    return AmountField(required=True) if isinstance(value, str) else NumberField(required=True)


class CopyForm(forms.Form):
    code = forms.RegexField(
        CODE,
        label=_("Code"),
        help_text=_(
            "Keep it for the next version."
            " A new code, in small Latin letters, makes a basis of your own."
        ),
    )


class ImportForm(forms.Form):
    file = forms.FileField(label=_("An exported basis (JSON)"), allow_empty_file=True)
    code = forms.RegexField(
        CODE,
        label=_("Code"),
        required=False,
        help_text=_("Left empty, it is the file's."),
    )


class TableForm(forms.Form):
    name = forms.CharField(
        label=_("Name of the table"),
        widget=forms.TextInput({"list": "tables"}),
        help_text=_("Choose one to replace, or type a new name."),
    )
    file = forms.FileField(
        label=_("File"),
        allow_empty_file=True,
        help_text=_(
            "XLSX, XLS, ODS, CSV or text, as a statistical office publishes it: ages, and qx or lx."
            " A table of illness or disability has lx and cases."
        ),
    )


class TablePreviewForm(forms.Form):
    draft_seen = revision_field()
    seen = revision_field()
