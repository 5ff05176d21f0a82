"""What a caller asks of the reader (`Schema`, `Choices`) and what it is told back (`Findings`)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import reduce
from typing import Any, Literal, NamedTuple

from core.messages import Message, Refusal, short_list
from core.money import LARGEST_AMOUNT
from core.text import fold

ABOUT = "about."
"""Opens a doubt's key where it stands among other keys: of questions, or of what is remembered."""

Answer = tuple[str, Message]
"""What is sent back when the answer is chosen, and its label."""

Kind = Literal[
    "text", "date", "birth-date", "money", "whole", "percent", "share", "months", "word", "figure"
]


@dataclass(frozen=True)
class Field:
    """One thing that a file may give for each row, such as a birth date.

    `key` also names the field's synonyms in `vocabulary.toml`.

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
    largest: Decimal = LARGEST_AMOUNT
    usual: tuple[int, int] | None = None
    """The range, in whole units, in which the middle value of a real file lies."""

    @property
    def is_date(self) -> bool:
        return self.kind in ("date", "birth-date")


@dataclass(frozen=True)
class Schema:
    """The fields of one kind of file.

    A row whose `anchors` hold something of their kind is data, never a title or a total.
    A fault in a `lenient` field blanks the cell with a warning, for nothing depends on it.
    An `inferred` field may be found by its values, under a heading that is not known.
    """

    fields: tuple[Field, ...]
    anchors: tuple[str, ...]
    names: tuple[str, ...] = ()
    lenient: frozenset[str] = frozenset()
    inferred: tuple[str, ...] = ()
    checks_other_sheets: bool = False
    """Whether the sheets that are not read are kept, to be searched for people."""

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
    `answers` settles doubts, by their keys; `remembered` holds earlier ones after `ABOUT`.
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
    answers: Mapping[str, str] = field(default_factory=dict)

    def given_answer(self, key: str) -> str:
        """Return the answer given for this file to a doubt, or ""."""
        for name, answer in self.answers.items():
            if fold(name) == fold(key):
                return answer
        return ""

    def remembered_answer(self, key: str) -> str:
        """Return the answer given for an earlier file to a doubt, or ""."""
        return self.remembered.get(ABOUT + fold(key), "")

    def answer(self, key: str) -> str:
        return self.given_answer(key) or self.remembered_answer(key)

    def has_chosen(self, key: str) -> bool:
        """Whether the user has said which column holds this field, now or for an earlier file."""
        return key in self.columns or bool(self.remembered.get(key))

    @property
    def remembered_headings(self) -> dict[str, str]:
        return {key: text for key, text in self.remembered.items() if not key.startswith(ABOUT)}

    @staticmethod
    def answers_from(pairs: list[str]) -> dict[str, str]:
        """Return the answers in `KEY=ANSWER` texts."""
        if wrong := [pair for pair in pairs if "=" not in pair]:
            raise Refusal("Write “%(text)s” as KEY=ANSWER.", field="answer", text=wrong[0])
        split = (pair.rpartition("=") for pair in pairs)
        return {key.strip(): answer.strip() for key, _, answer in split}

    @staticmethod
    def columns_from(pairs: list[str]) -> dict[str, str]:
        """Return the columns chosen in `FIELD=HEADING` texts."""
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
    """Something that must be answered before the file can be used.

    `key` is `sheet`, `dates`, `decimal`, `scale`, `column.FIELD` or one of the caller's own.
    """

    key: str
    text: Message
    answers: list[Answer]


class Doubt(NamedTuple):
    """What a column or a value means. It is open while it has no `answer`.

    The page asks about an open doubt; a command or the API goes on, and gives its `caution`.
    With no caution, nothing goes on until it is answered.
    """

    key: str
    text: Message
    answers: list[Answer]
    caution: Message | None = None
    answer: str = ""
    is_remembered: bool = True

    @property
    def question(self) -> Question:
        return Question(ABOUT + self.key, self.text, self.answers)

    def describe(self) -> dict[str, Any]:
        return {
            "key": self.key,
            "message": self.text,
            "answers": [value for value, _ in self.answers],
            "answer": self.answer or None,
        }


class PassedRows(NamedTuple):
    """Rows `first` to `last`, which are not data."""

    first: int
    last: int
    reason: Message
    text: str = ""


@dataclass
class Findings:
    """All that the reader has to say of a file.

    A problem makes its row unusable, and a warning does not. A question stops the whole file.
    """

    problems: list[Problem] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    passed: list[PassedRows] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    cautions: list[Message] = field(default_factory=list)
    """The notes that a command's or the API's answer must carry as warnings."""

    def open_doubts(self) -> list[Doubt]:
        return [doubt for doubt in self.doubts if not doubt.answer]

    def caution(self, message: Message) -> None:
        """Add a note that is also a warning, unless it is there already."""
        if all(str(earlier) != str(message) for earlier in self.cautions):
            self.cautions.append(message)
            self.notes.append(message)

    def bad_rows(self) -> set[int]:
        return {problem.row for problem in self.problems}

    def summary(self) -> dict[str, Any]:
        """Return the findings for JSON, once the list has been used. Values may be messages."""
        return {
            "skipped": [describe_problem(problem) for problem in self.problems],
            "warnings": [describe_problem(warning) for warning in self.warnings],
            "notes": self.notes,
            "cautions": self.cautions,
            "doubts": [doubt.describe() for doubt in self.doubts],
            "passed_over": [rows._asdict() for rows in self.passed],
        }

    def ask(self, question: Question) -> None:
        """Add a question, unless one with its key is there already."""
        if all(earlier.key != question.key for earlier in self.questions):
            self.questions.append(question)


class Unanswered(Refusal):
    """The file can be read in more than one way, or lacks a column."""

    code = "question"

    def __init__(self, questions: list[Question]) -> None:
        texts = (question.text for question in questions)
        text = reduce(_join_sentences, texts)
        super().__init__("%(cause)s", cause=text)
        self.questions = questions

    def details(self) -> list[dict[str, Any]]:
        return [
            {
                "field": question.key,
                "message": question.text,
                "answers": [value for value, _ in question.answers],
            }
            for question in self.questions
        ]


def _join_sentences(first: Message, then: Message) -> Message:
    return Message("%(first)s %(then)s", first=first, then=then)


class BadRows(Refusal):
    """Some rows cannot be used, and the user has not chosen to skip them."""

    code = "bad-rows"

    def __init__(self, problems: list[Problem], count: int = 0) -> None:
        """`count` is of all the rows, where `problems` holds only the first."""
        count = count or len({problem.row for problem in problems})
        text = Message("Rows that cannot be used: %(count)s. Correct or skip them.", count=count)
        super().__init__("%(cause)s", cause=text)
        self.problems = problems

    def details(self) -> list[dict[str, Any]]:
        return [describe_problem(problem) for problem in self.problems]


def in_rows(rows: Sequence[int]) -> Message:
    """Return "in row 3" or "in rows 3, 5", for the middle of a sentence."""
    if len(rows) == 1:
        return Message("in row %(row)s", row=str(rows[0]))
    return Message("in rows %(rows)s", rows=short_list(rows))


def describe_problem(problem: Problem) -> dict[str, Any]:
    """Return a problem as the commands and the API give it in JSON."""
    detail = problem._asdict()
    detail["message"] = detail.pop("cause")
    return detail


class Unreadable(Exception):
    """Raised by a parser for one cell."""

    def __init__(self, cause: Message, remedy: Message | None = None) -> None:
        self.cause = cause
        self.remedy = remedy
