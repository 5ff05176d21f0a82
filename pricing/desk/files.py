"""A table from the actuary's file, through the shared reader; and a whole basis as JSON."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from statistics import median
from typing import Any

from django.core.files import File
from django.http import HttpResponse
from django.utils.http import content_disposition_header

from core.messages import Message, Refusal
from core.reader import headings
from core.reader.files import check_size
from core.reader.persons import FILL_IN
from core.reader.progress import quietly
from core.reader.reading import read_table
from core.reader.schema import BadRows, Field, Problem, Schema, Unanswered
from core.reader.table import Table
from core.uploads import copied, stored_choices
from pricing.engine import tables
from pricing.engine.manual import Manual
from pricing.engine.tables import Columns

MOST_BYTES = 5_000_000
MOST_PLAUSIBLE = 0.02
_STEMS = {"qx": "qx", "lx": "lx", "disabled": "cases"}
_ENDS = ("", "_male", "_female")
_OPEN_AGE = re.compile(
    r"(\d{1,3}) ?(?:\+|and (?:over|older)|(?:і|й|та|и) (?:старше|старші|більше|более))",
    re.IGNORECASE,
)
SCHEMA = Schema(
    fields=(
        Field("age", Message("Age"), "whole", high=tables.OLDEST),
        *(
            Field(stem + end, Message("%(name)s", name=stem + end), "figure")
            for stem in _STEMS.values()
            for end in _ENDS
        ),
    ),
    anchors=("age",),
)


def check_name(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9-]{0,59}", name):
        raise Refusal("A table's name has small Latin letters, digits and hyphens.", field="name")
    return name


def read(
    file: "File[bytes]", choices: Mapping[str, Any], *, today: date
) -> tuple[Columns, list[Message]]:
    """With what the user should know of how it was read. Any bad row refuses it whole."""
    found = _read_file(file, choices, today)
    _close_last_age(found)
    names, notes = _columns(found), list(found.findings.notes)
    if (
        "disabled" in names
        and found.rows
        and not any(found.values[n][-1] is not None for n in names["disabled"])
    ):
        notes.append(Message("Row %(row)s has no cases, and is left out.", row=found.rows.pop()))
    problems = found.findings.problems or list(_gaps(found, names))
    if not problems:
        count = len(found.rows)
        values = {key: [found.values[n][:count] for n in pair] for key, pair in names.items()}
        table = Columns.model_validate({"first": found.values["age"][0], **values})
        for age, key, sex, cause in tables.faults(table):
            name, place = names[key][sex] if key else "age", age - table.first
            problems.append(
                found.problem(found.rows[place], name, str(found.values[name][place]), cause)
            )
    if problems:
        raise BadRows(sorted({p[:2]: p for p in problems}.values(), key=lambda p: p.row))
    _check_unit(found, table, names)
    used = [found.title(name) for name in dict.fromkeys(n for pair in names.values() for n in pair)]
    others = [
        c.title for c in found.columns if c.samples and c.title not in (*used, found.title("age"))
    ]
    notes.append(
        Message("Columns read: %(used)s. Not used: %(others)s.", used=used, others=others or "—")
    )
    return table, notes


def export(manual: Manual) -> HttpResponse:
    name = content_disposition_header(True, f"{manual.code}-v{manual.version}.json") or ""
    text = json.dumps(manual.to_json(), ensure_ascii=False, indent=1)
    return HttpResponse(text, "application/json", headers={"Content-Disposition": name})


def _read_file(file: "File[bytes]", choices: Mapping[str, Any], today: date) -> Table:
    check_size(file.size)
    with copied(file) as path:
        read_with = partial(read_table, path, SCHEMA, as_of=today, progress=quietly)
        found = read_with(stored_choices(choices, {}))
        is_unclear = found.findings.questions or "age" not in found.mapping
        if is_unclear and (exact := _by_letter_case(found)):
            found = read_with(stored_choices({"columns": exact, **choices}, {}))
    if any(question.key.startswith("column.") for question in found.findings.questions):
        raise Refusal(
            "Two columns have the same heading."
            " Rename each, as qx_male and qx_female, or delete one."
        )
    if found.findings.questions:
        raise Unanswered(found.findings.questions)
    return found


def _close_last_age(found: Table) -> None:
    """A published table ends on an open age, such as `100+`. In any other row it is a fault."""
    findings = found.findings
    for problem in [p for p in findings.problems if (p.row, p.field) == (found.rows[-1], "age")]:
        if (match := _OPEN_AGE.fullmatch(problem.value)) and int(match[1]) <= tables.OLDEST:
            found.values["age"][-1] = age = int(match[1])
            findings.problems.remove(problem)
            text = Message("“%(value)s” is read as age %(age)s.", value=problem.value, age=age)
            findings.notes.append(text)


def _by_letter_case(found: Table) -> dict[str, str]:
    """A life table has both `lx`, the survivors, and `Lx`, the years lived."""
    fields = {"x": "age", **{key: key for key in SCHEMA.keys}}
    exact = [(fields[c.heading], c.letter) for c in found.columns if c.heading in fields]
    return dict(exact) if len(dict(exact)) == len(exact) else {}


def _check_unit(found: Table, table: Columns, names: dict[str, tuple[str, str]]) -> None:
    """Percents or per mille taken for probabilities would be hundreds of times too high."""
    for name, rates in zip(names.get("qx", ()), table.qx or (), strict=True):
        working = [rate for age, rate in zip(table.ages, rates, strict=True) if 18 <= age <= 50]
        has_unit = re.search("[%‰]", found.title(name))
        if len(working) > 4 and median(working) > MOST_PLAUSIBLE and not has_unit:
            raise Refusal(
                "The rates in “%(column)s” are too high for yearly probabilities."
                " Put their unit, %% or ‰, in that heading.",
                column=found.title(name),
            )


def _columns(found: Table) -> dict[str, tuple[str, str]]:
    """For each kind of column, the fields for men and for women."""
    names: dict[str, tuple[str, str]] = {}
    for key, stem in _STEMS.items():
        given = [stem + end for end in _ENDS if stem + end in found.mapping]
        if given not in ([], [stem], [f"{stem}_male", f"{stem}_female"]):
            raise Refusal("Give “%(stem)s” once for both sexes, or once for each.", stem=stem)
        names |= {key: (given[0], given[-1])} if given else {}
    if "age" not in found.mapping or not found.rows or not names.keys() & {"qx", "lx"}:
        raise Refusal(
            "A table needs rows under the headings age, and qx or lx."
            " For each sex, add _male and _female. The headings are: %(headings)s.",
            headings=[column.title for column in found.columns],
        )
    if any(headings.hints_at(column.heading, "cases") for column in found.unused):
        raise Refusal(
            "Add up the cases of all groups in one column for each sex,"
            " headed cases_male and cases_female."
        )
    is_unisex = any(men == women for men, women in names.values())
    for column in found.unused if is_unisex else ():
        if re.search(
            r"(?<![a-z])[ql]y\b|male|\b(wo)?men\b|жін|чол|жен|муж", column.heading.casefold()
        ):
            raise Refusal(
                "“%(column)s” seems to be for one sex. Head the columns qx_male and qx_female,"
                " or lx_male and lx_female.",
                column=column.heading,
            )
    if "disabled" in names and "lx" in names:
        return {key: names[key] for key in ("lx", "disabled")}
    return {"qx": names["qx"]} if "qx" in names else {"lx": names["lx"]}


def _gaps(found: Table, names: dict[str, tuple[str, str]]) -> Iterator[Problem]:
    ages = found.values["age"]
    for n, row in enumerate(found.rows):
        for name in {"age", *(each for pair in names.values() for each in pair)}:
            if found.values[name][n] is None:
                yield found.problem(
                    row, name, "", Message("“%(name)s” is needed.", name=found.title(name)), FILL_IN
                )
        if n and None not in ages[n - 1 : n + 1] and ages[n] != ages[n - 1] + 1:
            cause = Message("Age %(age)s follows %(last)s.", age=ages[n], last=ages[n - 1])
            yield found.problem(
                row, "age", str(ages[n]), cause, Message("Give one row for each age, in order.")
            )
