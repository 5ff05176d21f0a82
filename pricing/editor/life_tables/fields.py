"""Decides which of a life table's columns give its ages and its rates."""

from collections.abc import Collection
from dataclasses import replace

from core.messages import Message, Refusal
from core.reader.headings import mapping
from core.reader.headings.mapping import Column
from core.reader.schema import Choices, Field, Findings, Question, Schema
from pricing.editor.life_tables.symbols import FEMALE, MALE, Measure, measure_of, sex_of_column
from pricing.engine.tables import OLDEST

STEMS = (Measure.QX, Measure.LX, Measure.CASES)
ENDINGS = ("", "_male", "_female")
SCHEMA = Schema(
    fields=(
        Field("age", Message("Age"), "whole", high=OLDEST),
        *(
            Field(stem + ending, Message("%(name)s", name=stem + ending), "figure")
            for stem in STEMS
            for ending in ENDINGS
        ),
    ),
    anchors=("age",),
)
RADIXES = {"1", "1000", "10000", "100000", "1000000", "10000000"}

Mapped = dict[str, Column]


def map_columns(columns: list[Column], choices: Choices, findings: Findings) -> Mapped:
    """Return each field's column: the user's choice, or else the one that its heading names."""
    only_chosen = replace(choices, columns={**dict.fromkeys(SCHEMA.keys, ""), **choices.columns})
    mapped = mapping.map_fields(columns, SCHEMA, only_chosen, findings, lambda key, column: False)
    free = [column for column in columns if column.samples and column not in mapped.values()]
    fitting = _fitting(free)
    if "age" not in choices.columns and "age" in fitting:
        mapped["age"] = fitting["age"][0]  # Each sex may have its own: see `other_ages`.
    for stem in STEMS:
        is_needed = stem != Measure.LX or not fields_of(Measure.QX, {*fitting, *mapped})
        for key in _open_fields(stem, fitting, mapped, choices):
            if len(fitting[key]) == 1:
                mapped[key] = fitting[key][0]
            elif stem == Measure.CASES:
                raise _cases_not_added_up()
            elif is_needed:
                _ask_which(key, fitting[key], findings)
    _check_complete(columns, mapped, choices, findings)
    return {key: mapped[key] for key in SCHEMA.keys if key in mapped}


def fields_of(stem: str, mapped: Collection[str]) -> list[str]:
    """Return those of `stem`, `stem_male` and `stem_female` that have a column."""
    return [stem + ending for ending in ENDINGS if stem + ending in mapped]


def stems_used(mapped: Mapped) -> list[str]:
    """Return the measures to read: lx and cases, whose ratio is the rate; else qx; else lx."""
    if fields_of(Measure.CASES, mapped) and fields_of(Measure.LX, mapped):
        return [Measure.LX, Measure.CASES]
    return [Measure.QX] if fields_of(Measure.QX, mapped) else [Measure.LX]


def other_ages(columns: list[Column], mapped: Mapped) -> list[Column]:
    """Return the further columns of ages that stand among the columns in use."""
    indexes = [column.index for column in mapped.values()]
    return [
        column
        for column in columns[min(indexes) : max(indexes)]
        if measure_of(column.heading) == Measure.AGE and column not in mapped.values()
    ]


def ask_for(key: str, text: Message, columns: list[Column], findings: Findings) -> None:
    """Ask which of the columns holds a field."""
    findings.ask(Question(f"column.{key}", text, mapping.column_answers(columns)))


def _fitting(columns: list[Column]) -> dict[str, list[Column]]:
    fitting: dict[str, list[Column]] = {}
    has_survivors = any(measure_of(column.heading) == Measure.LX for column in columns)
    for column in columns:
        measure = measure_of(column.heading)
        if measure == Measure.YEARS_LIVED and not has_survivors and _starts_at_radix(column):
            measure = Measure.LX  # A spreadsheet has given it a capital.
        sex = sex_of_column(column.heading)
        ending = f"_{sex}" if sex in (MALE, FEMALE) and measure in STEMS else ""
        fitting.setdefault(measure + ending, []).append(column)
    return fitting


def _starts_at_radix(column: Column) -> bool:
    return "".join(filter(str.isdecimal, column.samples[0])) in RADIXES


def _open_fields(
    stem: str, fitting: dict[str, list[Column]], mapped: Mapped, choices: Choices
) -> list[str]:
    """Return the fields still to be mapped. Columns for each sex win over one for both."""
    male = f"{stem}_male"
    female = f"{stem}_female"
    if stem in mapped:
        return []
    has_female = female in fitting or female in mapped
    if has_female and male not in fitting and male not in mapped and stem in fitting:
        is_qy = any(column.heading.endswith(("y", "y)")) for column in fitting.get(female, ()))
        if is_qy:
            fitting[male] = fitting.pop(stem)
    by_sex = [key for key in (male, female) if key in fitting or key in mapped]
    return [key for key in by_sex or [stem] if key in fitting and key not in choices.columns]


def _ask_which(key: str, columns: list[Column], findings: Findings) -> None:
    text = Message(
        "Several columns fit “%(field)s”: %(columns)s. Which is right?",
        field=SCHEMA[key].label,
        columns=[f"{column.letter} “{column.heading}”" for column in columns],
    )
    ask_for(key, text, columns, findings)


def _check_complete(
    columns: list[Column], mapped: Mapped, choices: Choices, findings: Findings
) -> None:
    if findings.questions:
        return
    unused = [column for column in columns if column.samples and column not in mapped.values()]
    headings = [column.title for column in columns if column.samples or column.heading]
    if "age" not in mapped:
        text = Message("Which column holds the ages? The columns are: %(names)s.", names=headings)
        ask_for("age", text, unused, findings)
    if not fields_of(Measure.QX, mapped) and not fields_of(Measure.LX, mapped):
        text = Message(
            "A table needs qx or lx. Which column holds qx? The columns are: %(names)s.",
            names=headings,
        )
        ask_for("qx", text, unused, findings)
    for stem in stems_used(mapped):
        # A column that the user has chosen, or set aside, is not asked about again.
        chosen = fields_of(stem, choices.columns)
        is_settled = len(chosen) > 1 or (chosen == [stem] and stem in mapped)
        _check_sexes(stem, [] if is_settled else unused, mapped, findings)


def _check_sexes(stem: str, unused: list[Column], mapped: Mapped, findings: Findings) -> None:
    """Ask if one sex's column would be passed over while another's serves for both."""
    keys = fields_of(stem, mapped)
    if len(keys) != 1:
        if stem in keys:
            text = Message("Give “%(stem)s” once for both sexes, or once for each.", stem=stem)
            ask_for(stem, text, [], findings)
        return
    is_unisex = keys == [stem]
    for column in unused:
        measure = measure_of(column.heading)
        sex = sex_of_column(column.heading)
        if measure not in (stem, Measure.UNKNOWN) or keys == [f"{stem}_{sex}"]:
            continue
        if sex in (MALE, FEMALE) or (measure == stem and not is_unisex):
            text = Message(
                "Only one of “%(used)s” and “%(other)s” would be read, and one seems to be for"
                " one sex. Which column holds the men's rates?",
                used=mapped[keys[0]].title,
                other=column.title,
            )
            pair = [mapped[keys[0]], column]
            ask_for(f"{stem}_male", text, pair, findings)
            ask_for(f"{stem}_female", Message("Which holds the women's?"), pair, findings)


def _cases_not_added_up() -> Refusal:
    return Refusal(
        "Add up the cases of all groups in one column for each sex,"
        " headed cases_male and cases_female."
    )
