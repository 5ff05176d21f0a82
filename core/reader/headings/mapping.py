"""Finds the heading row, and which column holds each field."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from core.messages import Message, Refusal
from core.reader.headings import matching, vocabulary
from core.reader.schema import Answer, Choices, Findings, Question, Schema
from core.reader.sheet import Row, Sheet, as_text, cell_at, column_letter
from core.text import squash

SEARCHED_ROWS = 100
_DATA = re.compile(r"^[\d\s.,/:-]+$")


@dataclass
class Column:
    """A column of the sheet, whether or not it holds a field."""

    index: int
    heading: str
    above: str = ""
    """An upper heading that spans this column, and may state its units."""
    samples: list[str] = field(default_factory=list)

    @property
    def letter(self) -> str:
        return column_letter(self.index)

    @property
    def title(self) -> str:
        return self.heading or self.letter


def heading_score(sheet: Sheet, schema: Schema, choices: Choices) -> tuple[int, int]:
    """Return the most fields that one row names, and the number of the first such row.

    If no row names any, the number is a guess, and 0 if the file seems to have no headings.
    """
    chosen = (*choices.columns.values(), *choices.remembered_headings.values())
    chosen_headings = {squash(heading) for heading in chosen} - {""}
    keys = schema.keys
    scores = [_count_fields(row, keys, chosen_headings) for row in sheet.rows[:SEARCHED_ROWS]]
    if best := max(scores, default=0):
        return best, scores.index(best) + 1
    return 0, _first_full_row(sheet)


def _count_fields(row: Row, keys: tuple[str, ...], chosen_headings: set[str]) -> int:
    """Return how many fields a row names, by known headings or by those that the user chose."""
    texts = [cell for cell in row if isinstance(cell, str) and cell]
    if sum(text.endswith(":") for text in texts) * 2 == len(texts):
        return 0  # A report's filters, as pairs: `Посада:` and `Всі`.
    fields = set()
    has_other_text = False
    for text in texts:
        if key := matching.field_of(text, keys):
            fields.add(key)
        elif squash(text) in chosen_headings:
            fields.add(text)
        else:
            has_other_text = True
    fewest_beside_figures = 2 if has_other_text else 3
    if len(fields) < fewest_beside_figures and _holds_data(row):
        return 0
    return len(fields)


def find_columns(sheet: Sheet, heading_row: int, schema: Schema) -> tuple[list[Column], int]:
    """Return the columns, and the last row of their headings, which may take up three."""
    rows = sheet.rows
    keys = schema.keys
    if not 0 <= heading_row <= len(rows):
        raise Refusal("The file has no row %(row)s.", field="heading_row", row=heading_row)
    width = max(map(len, rows[max(heading_row - 1, 0) :][:SEARCHED_ROWS]), default=0)
    columns = [Column(index, "") for index in range(width)]
    if not heading_row:
        return columns, 0
    if heading_row > 1 and not _is_title(sheet, heading_row - 2, width):
        _stack_headings(columns, _heading_texts(sheet, heading_row - 2, width), keys)
    _stack_headings(columns, _heading_texts(sheet, heading_row - 1, width), keys)
    last = heading_row
    while last < min(len(rows), heading_row + 2) and not _holds_data(rows[last]):
        below = _heading_texts(sheet, last, width)
        if not _continues_headings(columns, below, schema):
            break
        _stack_headings(columns, below, keys)
        last += 1
    return columns, last


def map_fields(
    columns: list[Column],
    schema: Schema,
    choices: Choices,
    findings: Findings,
    is_ruled_out: Callable[[str, Column], bool],
) -> dict[str, Column]:
    """Return each field's column: as chosen, as remembered, or by a heading that fits."""
    keys = schema.keys
    mapping = _chosen_columns(columns, schema, choices)
    settled = {*mapping, *choices.columns}
    for key, heading in choices.remembered_headings.items():
        matches = [
            column
            for column in _columns_headed(columns, heading.lstrip("-"))
            if column not in mapping.values()
        ]
        if key in keys and key not in settled and len(matches) == 1:
            settled.add(key)
            if not heading.startswith("-"):
                mapping[key] = matches[0]
    free = [column for column in columns if column not in mapping.values()]
    for key in (key for key in keys if key not in settled):
        fitting = [column for column in free if matching.field_of(column.heading, keys) == key]
        fitting = [column for column in fitting if not is_ruled_out(key, column)]
        if key == "age" and _gives_birth(columns, mapping, keys):
            fitting = [column for column in fitting if not matching.is_dated_age(column.heading)]
        fitting = [column for column in fitting if column.samples] or fitting[:1]
        if len(fitting) == 1 or (fitting and key == "job"):
            mapping[key] = fitting[0]
        elif fitting and key not in schema.lenient:
            _ask_which_column(schema, key, fitting, findings)
    return {key: mapping[key] for key in keys if key in mapping}


def column_answers(columns: list[Column]) -> list[Answer]:
    """Return the columns as the answers to a question."""
    return [
        (
            column.letter,
            Message("%(letter)s: %(heading)s", letter=column.letter, heading=column.heading),
        )
        for column in columns
    ]


def ask_for(lacking: dict[str, Message], columns: list[Column], findings: Findings) -> bool:
    """Ask which column holds each of these fields, and return whether none is in question."""
    filled = [column for column in columns if column.samples or column.heading]
    for key, text in lacking.items():
        findings.ask(Question(f"column.{key}", text, column_answers(filled)))
    return not any(question.key.startswith("column.") for question in findings.questions)


def _gives_birth(columns: list[Column], mapping: dict[str, Column], keys: tuple[str, ...]) -> bool:
    """Whether there is a surer source than an age on some day, which may not be the start."""
    return "birth_date" in mapping or any(
        matching.field_of(column.heading, keys) in ("age", "tax_number")
        for column in columns
        if column.samples and not matching.is_dated_age(column.heading)
    )


def _ask_which_column(schema: Schema, key: str, fitting: list[Column], findings: Findings) -> None:
    values = {
        "field": schema[key].label,
        "columns": [f"{column.letter} “{column.heading}”" for column in fitting],
    }
    text = Message("Several columns fit “%(field)s”: %(columns)s. Which is right?", **values)
    findings.ask(Question(f"column.{key}", text, column_answers(fitting)))


def _chosen_columns(columns: list[Column], schema: Schema, choices: Choices) -> dict[str, Column]:
    mapping: dict[str, Column] = {}
    for key, wanted in choices.columns.items():
        if key not in schema.keys:
            raise Refusal(
                "There is no field “%(key)s”. The fields are: %(keys)s.",
                field="columns",
                key=key,
                keys=list(schema.keys),
            )
        if wanted:
            column = _find_column(columns, wanted)
            if column in mapping.values():
                raise Refusal(
                    "Column “%(column)s” is chosen for two fields.",
                    field="columns",
                    column=column.title,
                )
            mapping[key] = column
    return mapping


def _find_column(columns: list[Column], wanted: str) -> Column:
    """Return the column with this heading, or else this letter. `#F` is always the letter."""
    by_letter = [column for column in columns if column.letter == wanted.removeprefix("#")]
    matches = (
        by_letter if wanted.startswith("#") and by_letter else _columns_headed(columns, wanted)
    )
    matches = matches or by_letter
    if len(matches) > 1:
        raise Refusal(
            "Several columns are headed “%(heading)s”. Give the letter of one: %(letters)s.",
            field="columns",
            heading=wanted,
            letters=[column.letter for column in matches],
        )
    if not matches:
        raise Refusal(
            "There is no column “%(heading)s”. The columns are: %(headings)s.",
            field="columns",
            heading=wanted,
            headings=[column.title for column in columns if column.heading or column.samples],
        )
    return matches[0]


def _columns_headed(columns: list[Column], heading: str) -> list[Column]:
    wanted = squash(heading)
    return [column for column in columns if wanted and squash(column.heading) == wanted]


def _heading_texts(sheet: Sheet, index: int, width: int) -> list[str]:
    """Return the texts of a row of headings.

    A cell merged across gives its text to each column that has its own heading beneath.
    """
    texts = [as_text(cell_at(sheet.rows[index], i)) for i in range(width)]
    below = sheet.rows[index + 1] if index + 1 < len(sheet.rows) else ()
    for (top, left), (bottom, right) in sheet.merged:
        if top == bottom == index and not _holds_data(below):
            for i in range(left + 1, min(right + 1, width)):
                texts[i] = texts[left] if cell_at(below, i) != "" else ""
    return texts


def _is_title(sheet: Sheet, index: int, width: int) -> bool:
    """Return whether a row is a title, and not an upper row of headings.

    A title is one text in the first column, or has a figure in it: `Список за 2026 рік`.
    """
    texts = [as_text(cell_at(sheet.rows[index], i)) for i in range(width)]
    filled = [text for text in texts if text]
    return not filled or filled == texts[:1] or any(map(str.isdigit, "".join(filled)))


def _stack_headings(columns: list[Column], lower: list[str], keys: tuple[str, ...]) -> None:
    """Put another row under the headings: `Дата` over `народження`, or `Оклад` over `грн`."""
    spanning = ""
    for column, bottom in zip(columns, lower, strict=True):
        top = column.heading
        spanning = top or spanning
        if not bottom or bottom == top:
            continue
        is_units = matching.is_units(bottom)
        if matching.field_of(bottom, keys) and not is_units:
            column.heading = bottom
            column.above = f"{column.above} {top}".strip()
        elif top or (matching.field_of(f"{spanning} {bottom}", keys) and not is_units):
            column.heading = f"{spanning} {bottom}"
        else:
            column.heading = bottom


def _continues_headings(columns: list[Column], below: list[str], schema: Schema) -> bool:
    """Whether a row with no figures in it is more of the headings, and not the first data."""
    keys = schema.keys
    pairs = list(zip(columns, below, strict=True))
    if _is_units_row(below):
        return True
    anchors = [
        (column.heading, text)
        for column, text in pairs
        if matching.field_of(column.heading, keys) in schema.anchors
    ]
    if anchors and all(text and heading.endswith(text) for heading, text in anchors):
        return any(text and text != column.heading for column, text in pairs)  # Merged downwards.
    deeper = [replace(column) for column in columns]
    _stack_headings(deeper, below, keys)
    splits = sum(map(bool, below)) > 1 and any(
        text and not column.heading for column, text in pairs
    )
    names_more_fields = bool(_fields_in(deeper, keys) - _fields_in(columns, keys))
    return names_more_fields or (splits and not any(text for _, text in anchors))


def _fields_in(columns: list[Column], keys: tuple[str, ...]) -> set[str]:
    return {matching.field_of(column.heading, keys) for column in columns} - {""}


def _is_units_row(texts: list[str]) -> bool:
    """Return whether a row holds only units. A lone `M` or `ч` is somebody's sex."""
    filled = [text for text in texts if text]
    has_sex = any(squash(text) in vocabulary.meanings("sex") for text in filled)
    return bool(filled) and not has_sex and all(matching.is_units(text) for text in filled)


def _holds_data(row: Row) -> bool:
    return any(not isinstance(cell, str) or _DATA.match(cell.strip() or "x") for cell in row)


def _first_full_row(sheet: Sheet) -> int:
    """Return the number of the first of the fullest rows, or 0 if it is data.

    This finds headings in words that are not known.
    """
    filled = [sum(cell != "" for cell in row) for row in sheet.rows[:SEARCHED_ROWS]]
    if not any(filled):
        return 0
    index = next(i for i, count in enumerate(filled) if count >= 0.6 * max(filled))
    return 0 if _holds_data(sheet.rows[index]) else index + 1
