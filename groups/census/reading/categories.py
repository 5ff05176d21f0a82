"""A staff list's categories, against those that its plan knows."""

from collections import defaultdict

from core.messages import Message
from core.reader.headings.inference import read_as
from core.reader.questions import doubts
from core.reader.schema import Doubt
from core.reader.table import Table, use_column
from core.text import fold
from pricing.engine.group.plan import Plan

GENERAL = "general"


def find_column(table: Table, plan: Plan | None) -> None:
    """Ask about an unused column that holds the plan's categories, if none is read as such."""
    known = {fold(name) for name in _names(plan)}
    for column in table.unjudged if known else ():
        if "category" in table.mapping:
            return
        holds_some = table.profile(column).share(lambda text: fold(text) in known) > 0
        if holds_some and not table.is_declined("category", column):
            field = table.schema["category"]
            if doubts.ask_about_column(table, column, [(field.key, field.label)]):
                use_column(table, field.key, column)
                table.findings.notes.append(read_as(column, field))


def settle_unknown(table: Table, plan: Plan | None, leavers: set[int]) -> None:
    """Ask which of the plan's categories each unknown one is, and rename it by the answer."""
    names = _names(plan)
    if plan is None or not names or "category" not in table.values:
        return
    categories = table.values["category"]
    known = {fold(name) for name in names}
    unknown = {name: fold(name) for name in set(categories) if name and fold(name) not in known}
    groups: dict[str, list[int]] = defaultdict(list)
    for position, name in enumerate(categories if unknown else ()):
        if name in unknown and table.rows[position] not in leavers:
            groups[unknown[name]].append(position)
    for positions in groups.values():
        name = categories[positions[0]]
        rows = table.in_rows(positions)
        answer = doubts.settle(table, _doubt(plan, name, rows))
        if answer not in ("", GENERAL):
            for position in positions:
                categories[position] = answer
            table.findings.notes.append(
                Message("The category “%(name)s” is read as “%(known)s”.", name=name, known=answer)
            )


def _names(plan: Plan | None) -> list[str]:
    """With sums by category, only a category that has a sum will do."""
    return list(plan.sum_insured.by_category or plan.occupation_by_category) if plan else []


def _doubt(plan: Plan, name: str, rows: Message) -> Doubt:
    if plan.sum_insured.by_category:
        general = Message("None of them: list those rows for correction")
        caution = Message(
            "The plan gives no sum for the category “%(name)s” %(in_rows)s.",
            name=name,
            in_rows=rows,
        )
    else:
        general = Message("None of them: use the plan's general terms")
        caution = Message(
            "The plan does not know the category “%(name)s” %(in_rows)s,"
            " so its general terms are used.",
            name=name,
            in_rows=rows,
        )
    answers = [(known, Message("%(name)s", name=known)) for known in _names(plan)]
    text = Message(
        "The plan does not know the category “%(name)s” %(in_rows)s. Which of its own is it?",
        name=name,
        in_rows=rows,
    )
    return Doubt(f"category: {name}", text, [*answers, (GENERAL, general)], caution)
