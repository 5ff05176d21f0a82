"""A section of a basis as a form, and the forms that start a draft or take a table."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.language_and_formats import localize
from core.messages import Refusal
from core.web.forms import AmountField, DateField, NumberField, revision_field
from pricing.editor import keys
from pricing.editor.keys import Leaf
from pricing.engine.basis_checks import BANDS
from pricing.engine.whole_basis import CODE, Manual
from pricing.form_fields import FiguresField

# Each of these keys of a part is a section of its own, and the part's other keys make one together.
_LARGE_KEYS = (
    "covers",
    "factors",
    "acceptance",
    "underwriting",
    "experience",
    "tariffs",
    "own_terms",
    "programmes",
)


def section_of(leaf: Leaf) -> str:
    """Return the section that edits a value, such as `about`, `life` or `groups-covers`."""
    steps = leaf.path.split(".")
    if steps[0] not in keys.PARTS or steps[1] in ("source", "sources"):
        return "about"
    return f"{steps[0]}-{steps[1]}" if steps[1] in _LARGE_KEYS else steps[0]


def sections(manual: Manual) -> dict[str, tuple[str, ...]]:
    """Return the words of each section's title, by its name."""
    titles = {}
    for leaf in keys.leaves(manual):
        section = section_of(leaf)
        titles[section] = leaf.titles[: _depth(section)]
    return titles


def _depth(section: str) -> int:
    """Return how many steps of a key the section's own title stands for."""
    return 0 if section == "about" else 1 + section.count("-")


class SectionForm(forms.Form):
    """One section of a basis, with a field for each value, named by its dotted key."""

    seen = revision_field()

    def __init__(
        self, data: Any, manual: Manual, section: str, *, revision: int, is_open: bool
    ) -> None:
        super().__init__(data, initial={"seen": revision})
        self.depth = _depth(section)
        self.leaves = [leaf for leaf in keys.leaves(manual) if _is_shown(leaf, section)]
        for leaf in self.leaves:
            field = _field(leaf, manual)
            field.label = leaf.titles[-1]
            field.disabled = leaf.is_fixed or not is_open
            self.fields[leaf.path] = field
            self.initial[leaf.path] = _initial(leaf, field, manual)

    def blocks(self) -> list[dict[str, Any]]:
        """Return the fields by their parent key. `band` is that key, where it is a band's."""
        by_parent: dict[tuple[str, tuple[str, ...]], list[forms.BoundField]] = {}
        for leaf in self.leaves:
            steps_up = 2 if ".name." in leaf.path else 1  # A name has a key for each language.
            path = ".".join(leaf.path.split(".")[:-steps_up])
            titles = leaf.titles[self.depth : -steps_up]
            by_parent.setdefault((path, titles), []).append(self[leaf.path])
        return [
            {"title": " · ".join(titles), "band": path if _is_band(path) else "", "fields": fields}
            for (path, titles), fields in by_parent.items()
        ]

    def changes(self, band_button: str = "") -> dict[str, Any]:
        """Return the typed values by their dotted keys, with any band added or removed."""
        changes = {}
        for leaf in self.leaves:
            if not leaf.is_fixed:
                value = self.cleaned_data[leaf.path]
                changes[leaf.path] = list(map(str, value)) if isinstance(value, list) else value
        return _add_or_remove_band(changes, band_button) if band_button else changes

    def field_for(self, key: str) -> str:
        """Return the field for a refusal's key. One figure of a list is in the list's field."""
        return key if key in self.fields else key.rpartition(".")[0]


def _is_shown(leaf: Leaf, section: str) -> bool:
    if leaf.is_fixed and not leaf.value:
        return False
    # All that is needed to change the currency is in `about`.
    return section_of(leaf) == section or (section == "about" and leaf.path.endswith(".grid_rate"))


def _is_band(path: str) -> bool:
    list_path = path.rpartition(".")[0]
    return list_path.rpartition(".")[2] in BANDS


def _add_or_remove_band(changes: dict[str, Any], button: str) -> dict[str, Any]:
    """Return the changes with a whole new list of bands.

    The button `-KEY` takes the band at that key away, and `+KEY` puts one after it.
    """
    path, _dot, place = button[1:].rpartition(".")
    others = {}
    rows: dict[str, dict[str, Any]] = {}
    for key, value in changes.items():
        if key.startswith(f"{path}."):
            number, _dot, name = key.removeprefix(f"{path}.").partition(".")
            rows.setdefault(number, {})[name] = value
        else:
            others[key] = value
    start = BANDS.get(path.rpartition(".")[2])
    if place not in rows or start is None:
        raise Refusal("The request could not be understood.")
    bands = list(rows.values())
    index = int(place)
    if button.startswith("-"):
        del bands[index]
    else:
        bands.insert(index + 1, {**bands[index], start: bands[index][start] + 1})
    return {**others, path: bands}


def _initial(leaf: Leaf, field: forms.Field, manual: Manual) -> Any:
    if not isinstance(leaf.value, list):
        return Decimal(str(leaf.value)) if isinstance(field, NumberField) else leaf.value
    if not leaf.is_fixed:
        return leaf.value
    covers = manual.groups.covers if manual.groups else {}
    return ", ".join(localize(covers[code].name) if code in covers else code for code in leaf.value)


def _field(leaf: Leaf, manual: Manual) -> forms.Field:
    value = leaf.value
    steps = leaf.path.split(".")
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
