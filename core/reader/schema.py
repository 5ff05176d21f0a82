"""What a caller asks of the reader (`Schema`, `Choices`) and what it is told back (`Findings`)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, Literal, NamedTuple

from core.messages import Message, Refusal

Kind = Literal[
    "text", "date", "birth-date", "money", "whole", "percent", "share", "months", "word", "figure"
]


@dataclass(frozen=True)
class Field:
    """`key` also names the field's synonyms in `vocabulary.toml`.

    Values come back as: text, `str`; dates, `date`; money, minor units; whole and months, `int`;
    percent and share, a `Decimal` share; word, its meaning in the list named by `words`. Blank is
    None. A share may be written as a fraction, and a percent may not. A figure is a `Decimal`,
    scaled if it is in percent or per mille.
    """

    key: str
    label: Message
    kind: Kind
    words: str = ""
    advice: Message | None = None
    """What to write instead of an unknown word."""
    low: int = 0
    high: int = 10**9
    longest: int = 200


@dataclass(frozen=True)
class Schema:
    """A row whose `anchors` hold something of their kind is data, never a title or a total.

    A fault in a `lenient` field blanks the cell with a warning, for nothing depends on it.
    """

    fields: tuple[Field, ...]
    anchors: tuple[str, ...]
    names: tuple[str, ...] = ()
    lenient: frozenset[str] = frozenset()

    def __getitem__(self, key: str) -> Field:
        return next(field for field in self.fields if field.key == key)

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(field.key for field in self.fields)


@dataclass(frozen=True)
class Choices:
    """The user's answers. `columns` gives a field's heading or letter, or "" for none.

    `remembered` holds headings from an earlier file, each of which counts only if it is there;
    `-Heading` means that the column was set aside.
    `heading_row` 0 means that the file has no headings. `corrections` is text by row and field.
    """

    sheet: str = ""
    encoding: str = ""
    heading_row: int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    remembered: Mapping[str, str] = field(default_factory=dict)
    dates: str = ""
    decimal: str = ""
    scale: str = ""
    corrections: Mapping[int, Mapping[str, str]] = field(default_factory=dict)

    @staticmethod
    def columns_from(pairs: list[str]) -> dict[str, str]:
        """From `FIELD=HEADING` texts."""
        if wrong := [pair for pair in pairs if "=" not in pair]:
            raise Refusal("Write “%(text)s” as FIELD=HEADING.", field="column", text=wrong[0])
        split = (pair.partition("=") for pair in pairs)
        return {key.strip().replace("-", "_"): heading.strip() for key, _, heading in split}


class Problem(NamedTuple):
    """A cell that cannot be used, or one that is worth a look."""

    row: int
    field: str
    column: str
    value: str
    cause: Message
    remedy: Message | None = None


class Question(NamedTuple):
    """`key` is `sheet`, `dates`, `decimal`, `scale`, `column.FIELD` or one of the caller's own."""

    key: str
    text: Message
    answers: list[tuple[str, Message]]


class Passed(NamedTuple):
    """Rows `first` to `last`, which are not data."""

    first: int
    last: int
    reason: Message
    text: str = ""


@dataclass
class Findings:
    problems: list[Problem] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    passed: list[Passed] = field(default_factory=list)

    def bad_rows(self) -> set[int]:
        return {problem.row for problem in self.problems}

    def summary(self) -> dict[str, Any]:
        """For JSON, once the list has been used. Values may be messages."""
        return {
            "skipped": [describe(problem) for problem in self.problems],
            "warnings": [describe(warning) for warning in self.warnings],
            "notes": self.notes,
            "passed_over": [rows._asdict() for rows in self.passed],
        }

    def ask(self, question: Question) -> None:
        if all(asked.key != question.key for asked in self.questions):
            self.questions.append(question)


class Unanswered(Refusal):
    """The file can be read in more than one way, or lacks a column."""

    code = "question"

    def __init__(self, questions: list[Question]) -> None:
        texts = (question.text for question in questions)
        text = reduce(
            lambda first, then: Message("%(first)s %(then)s", first=first, then=then), texts
        )
        super().__init__("%(cause)s", cause=text)
        self.questions = questions

    def details(self) -> list[dict[str, Any]]:
        return [
            {"field": q.key, "message": q.text, "answers": [value for value, _ in q.answers]}
            for q in self.questions
        ]


class BadRows(Refusal):
    code = "bad-rows"

    def __init__(self, problems: list[Problem], count: int = 0) -> None:
        """`count` is of all the rows, where `problems` holds only the first."""
        count = count or len({problem.row for problem in problems})
        text = Message("Rows that cannot be used: %(count)s. Correct or skip them.", count=count)
        super().__init__("%(cause)s", cause=text)
        self.problems = problems

    def details(self) -> list[dict[str, Any]]:
        return [describe(problem) for problem in self.problems]


def describe(problem: Problem) -> dict[str, Any]:
    detail = problem._asdict()
    detail["message"] = detail.pop("cause")
    return detail


class Unreadable(Exception):
    """Raised by a parser for one cell."""

    def __init__(self, cause: Message, remedy: Message | None = None) -> None:
        self.cause, self.remedy = cause, remedy
