"""Turns a life table's parsed cells into rates for each sex, and reports every fault."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Any

from core.messages import Message
from core.reader.person_columns import FILL_IN
from core.reader.schema import Problem
from core.reader.table import Table
from pricing.editor.life_tables import fields, plausibility
from pricing.editor.life_tables.symbols import Measure, multiple_in
from pricing.engine import tables
from pricing.engine.tables import PublishedTable

ENGINE_KEYS: dict[str, str] = {Measure.QX: "qx", Measure.LX: "lx", Measure.CASES: "disabled"}
ONE_ROW_EACH = Message("Give one row for each age, in order.")


@dataclass
class Series:
    """One sex's cells: `positions` among the table's rows, and the ending of its fields."""

    table: Table
    positions: list[int]
    sex: str

    def field(self, stem: str) -> str:
        """Return this sex's field for `qx`, `lx` or `cases`, or else the only one."""
        keys = fields.fields_of(stem, self.table.mapping)
        return f"{stem}_{self.sex}" if f"{stem}_{self.sex}" in keys else keys[0]

    def values(self, stem: str) -> list[Any]:
        column = self.table.values[self.field(stem)]
        return [column[position] for position in self.positions]

    def problem(self, place: int, stem: str, cause: Message, remedy: Message | None) -> Problem:
        value = self.values(stem)[place]
        row = self.table.rows[self.positions[place]]
        text = "" if value is None else f"{Decimal(value):f}"
        return self.table.problem(row, self.field(stem), text, cause, remedy)


def gaps(series: Series, stems: list[str]) -> Iterator[Problem]:
    """Yield the blank cells, and the ages that do not follow the one before."""
    table = series.table
    for stem in ("age", *stems):
        key = series.field(stem)
        for place, value in enumerate(series.values(stem)):
            if value is None and table.rows[series.positions[place]] not in table.unread[key]:
                cause = Message("“%(name)s” is needed.", name=table.title(key))
                yield series.problem(place, stem, cause, FILL_IN)
    for place, (last, age) in enumerate(pairwise(series.values("age")), 1):
        if last is not None and age is not None and age != last + 1:
            cause = Message("Age %(age)s follows %(last)s.", age=age, last=last)
            yield series.problem(place, "age", cause, ONE_ROW_EACH)


def scale_rates(
    table: Table, sexes: list[Series], in_percent: set[tuple[str, int]], chosen: int
) -> None:
    """Divide qx by its multiple, or ask about a column whose values belie its heading.

    `in_percent` holds the field and position of each cell with a sign of its own.
    """
    scaled = set(in_percent)
    for series in sexes:
        key = series.field(Measure.QX)
        places = [position for position in series.positions if (key, position) not in scaled]
        scaled.update((key, position) for position in places)
        ages = table.values["age"]
        values = table.values[key]
        places = [place for place in places if None not in (ages[place], values[place])]
        multiple = _multiple(table, key, [(ages[place], values[place]) for place in places], chosen)
        for place in places:
            values[place] /= multiple


def to_columns(sexes: list[Series], stems: list[str]) -> tuple[PublishedTable, list[Problem]]:
    """Return the table, and the values that no table could hold."""
    values = {ENGINE_KEYS[stem]: [series.values(stem) for series in sexes] for stem in stems}
    columns = PublishedTable.model_validate({"first": sexes[0].values("age")[0], **values})
    stem_of = {key: stem for stem, key in ENGINE_KEYS.items()}
    problems = [
        sexes[sex].problem(age - columns.first, stem_of.get(key, "age"), cause, None)
        for age, key, sex, cause in tables.faults(columns)
    ]
    return columns, problems


def disagreements(sexes: list[Series]) -> Iterator[Message]:
    """Yield a note for each qx that the lx beside it does not bear out."""
    for series in sexes:
        table = series.table
        rates = series.field(Measure.QX)
        survivors = series.field(Measure.LX)
        alive = series.values(Measure.LX)
        is_pair = rates.removeprefix("qx") == survivors.removeprefix("lx") and None not in alive
        if is_pair and not plausibility.agree(series.values(Measure.QX), alive):
            yield Message(
                "“%(rates)s” is read, but does not agree with “%(survivors)s”. Check both.",
                rates=table.title(rates),
                survivors=table.title(survivors),
            )


def _multiple(table: Table, key: str, rates: plausibility.Rates, chosen: int) -> int:
    title = table.title(key)
    stated = multiple_in(table.mapping[key].heading)
    is_plausible = plausibility.is_plausible(rates, stated or 1, is_stated=bool(stated))
    multiple = stated if stated and is_plausible else chosen or stated or 1
    if cause := plausibility.why_not_qx(rates, multiple, title):
        fields.ask_for(key, cause, table.unused, table.findings)
    elif not is_plausible and not chosen:
        table.findings.ask(plausibility.unit_question(rates, title))
    elif multiple > 1 and rates:
        text = Message(
            "The rates in “%(column)s” are divided by %(by)s.", column=title, by=Decimal(multiple)
        )
        table.findings.notes.append(text)
    return multiple
