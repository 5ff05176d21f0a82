"""Settles what a column or a value means: by the user's answer, by what is known, or not at all.

The page asks about an open doubt. A command or the API goes on without the answer, and warns.
"""

from collections.abc import Sequence

from core.messages import Message, Refusal
from core.reader.headings.mapping import Column
from core.reader.schema import Answer, Doubt
from core.reader.table import Table
from core.text import fold

IGNORE = ("ignore", Message("It does not matter to the insurance"))

MAX_OPEN = 40
"""More questions than this are put only when these have been answered."""


def settle(table: Table, doubt: Doubt) -> str:
    """Record the doubt, and return its answer, or "" while it is open.

    The `answer` that the doubt comes with is the known meaning, which the user may overrule.
    """
    allowed = [value for value, _ in doubt.answers]
    stated = table.choices.given_answer(doubt.key)
    if stated and stated not in allowed:
        raise Refusal(
            "“%(key)s” must be one of: %(allowed)s.", field="answer", key=doubt.key, allowed=allowed
        )
    remembered = table.choices.remembered_answer(doubt.key) if doubt.is_remembered else ""
    answer = stated or (remembered if remembered in allowed else doubt.answer)
    findings = table.findings
    if answer or len(findings.open_doubts()) < MAX_OPEN:
        findings.doubts.append(doubt._replace(answer=answer))
        if not answer and doubt.caution:
            findings.caution(doubt.caution)
    else:
        findings.caution(Message("The file has more unsettled values than can be listed."))
    if not answer and not doubt.caution:
        findings.ask(doubt.question)
    return answer


def key_of(table: Table, column: Column, value: str | None = None) -> str:
    """Return the name under which an answer is given: `Status`, or `Status: On notice`."""
    twins = [other for other in table.columns if fold(other.heading) == fold(column.heading)]
    name = column.heading if column.heading and len(twins) == 1 else f"#{column.letter}"
    return name if value is None else f"{name}: {value}"


def what_does_it_mean(**values: str | Message) -> Message:
    """Return the question about a `value` that a `column` has `in_rows`."""
    return Message("“%(column)s” says “%(value)s” %(in_rows)s. What does it mean?", **values)


def not_settled(**values: str | Message) -> Message:
    """Return the warning that stands for `what_does_it_mean` while it has no answer."""
    return Message(
        "“%(column)s” says “%(value)s” %(in_rows)s. Until that is explained, it changes nothing.",
        **values,
    )


def ask_about_column(
    table: Table, column: Column, answers: Sequence[Answer], known: str = ""
) -> str:
    """Ask what an unused column holds, with its commonest values. Return "" if it stays unused."""
    values = {"column": column.title, "values": table.profile(column).examples}
    doubt = Doubt(
        key=key_of(table, column),
        text=Message("What does “%(column)s” hold? It has values such as %(values)s.", **values),
        answers=[*answers, IGNORE],
        caution=Message(
            "“%(column)s” is not used, and may matter to the price."
            " It has values such as %(values)s.",
            **values,
        ),
        answer=known,
    )
    table.judged.add(column.index)
    answer = settle(table, doubt)
    return "" if answer == IGNORE[0] else answer
