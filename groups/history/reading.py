"""Files of past contract years and claims, read and checked against each other and the book."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from core.db import bulk
from core.messages import Message, Refusal, short_list
from core.money import LARGEST_AMOUNT
from core.reader.headings import mapping
from core.reader.persons import FILL_IN
from core.reader.progress import no_progress
from core.reader.reading import read_table
from core.reader.schema import BadRows, Choices, Field, Problem, Schema, Unanswered
from core.reader.table import Table
from core.text import fold_code
from groups import contract_years
from groups.history import linking, unused_columns
from groups.models import ContractYear, PastClaim

LARGEST_TOTAL = 1000 * LARGEST_AMOUNT
"""Of a whole group's sums insured."""

_CONTRACT = Field("contract", Message("Contract number"), "text", longest=40)
_CURRENCY = Field(
    "currency",
    Message("Currency"),
    "word",
    words="currency",
    advice=Message("Write UAH, USD or EUR."),
)
CONTRACTS = Schema(
    fields=(
        _CONTRACT,
        Field("employer", Message("Employer"), "text"),
        Field("start", Message("Start date"), "date"),
        Field("end", Message("End date"), "date"),
        Field("premium", Message("Premium"), "money", usual=(100, 10**10)),
        Field("commission", Message("Commission"), "share", high=100),
        Field("admin", Message("Admin loading"), "share", high=100),
        Field("members", Message("Members"), "whole", low=1, high=10**7, usual=(1, 10**7)),
        Field(
            "total_sum_insured",
            Message("Total sum insured"),
            "money",
            largest=LARGEST_TOTAL,
            usual=(1000, int(LARGEST_TOTAL)),
        ),
        Field("risk_group", Message("Risk group"), "whole", low=1, high=4),
        _CURRENCY,
        Field("previous_contract", Message("Previous contract"), "text", longest=40),
    ),
    anchors=("start", "end"),
    inferred=("currency",),
)
CLAIMS = Schema(
    fields=(
        Field("claim", Message("Claim number"), "text", longest=60),
        _CONTRACT,
        Field(
            "cover",
            Message("Cover"),
            "word",
            words="cover",
            advice=Message(
                "Write a cover as the tariff basis names it, such as death or critical-illness."
            ),
        ),
        Field("event_date", Message("Date of the event"), "date"),
        Field("reported_date", Message("Reported on"), "date"),
        Field("paid", Message("Paid out"), "money", usual=(1, 10**10)),
        Field("outstanding", Message("Claim reserve"), "money", usual=(1, 10**10)),
        _CURRENCY,
    ),
    anchors=("event_date", "reported_date"),
    inferred=("currency",),
)
SCHEMAS = {"contracts": CONTRACTS, "claims": CLAIMS}
_OPTIONAL = {"risk_group", "currency", "previous_contract"}
_MAY_BE_BLANK = {*_OPTIONAL, "paid", "outstanding"}
_CHECK = Message("Check the date.")

Row = dict[str, Any]


@dataclass
class HistoryRead:
    """`rows` are the good ones. Each has its `row`, and `stored`: what it was imported as."""

    table: Table
    rows: list[Row] = field(default_factory=list)

    def check(self, *, skip_bad_rows: bool) -> None:
        findings = self.table.findings
        if findings.questions:
            raise Unanswered(findings.questions)
        if findings.problems and not skip_bad_rows:
            raise BadRows(findings.problems)

    def keep(self, problems: Sequence[Problem]) -> None:
        findings = self.table.findings
        findings.problems = sorted([*findings.problems, *problems], key=lambda p: p.row)
        bad = findings.bad_rows()
        self.rows = [row for row in self.rows if row["row"] not in bad]


def read(
    kind: str, path: Path, choices: Choices, *, today: date, leave_out: Collection[int] = ()
) -> HistoryRead:
    """Questions and bad rows are left in the table's findings."""
    schema = SCHEMAS[kind]
    table = read_table(path, schema, choices, as_of=today, progress=no_progress)
    lacking = {
        f.key: Message("The file has no column for “%(field)s”.", field=f.label)
        for f in schema.fields
        if f.key not in {*table.mapping, *_OPTIONAL}
    }
    if not mapping.ask_for(lacking, table.columns, table.findings) or table.findings.questions:
        return HistoryRead(table)
    if kind == "contracts" and not table.rows:
        raise Refusal("The file has headings, but no contract years under them.")
    leave_out = {*leave_out, *unused_columns.review(table)}
    if table.findings.questions:
        return HistoryRead(table)
    table.findings.problems = [p for p in table.findings.problems if p.row not in leave_out]
    money = [key for key in table.mapping if schema[key].kind == "money"]
    marks = {table.currencies[key] for key in money} - {""}
    if len(marks) > 1:
        raise Refusal("The file's amounts are marked with different currencies.")
    table.findings.notes += [note for key in money for note in table.scale_notes(key)]
    found = HistoryRead(table)
    for row, *cells in zip(table.rows, *table.values.values(), strict=True):
        if row not in leave_out:
            own = dict.fromkeys(schema.keys) | dict(zip(table.values, cells, strict=True))
            found.rows.append(
                {**own, "row": row, "currency": own["currency"] or min(marks, default=None)}
            )
    found.keep(list(_blanks(found)))
    cause = Message("The amounts are marked as %(currency)s.", currency=min(marks, default=""))
    others = (row for row in found.rows if marks and row["currency"] not in marks)
    found.keep([table.problem(row["row"], "currency", row["currency"], cause) for row in others])
    years = contract_years.years_of(
        {row.get(key) or "" for row in found.rows for key in ("contract", "previous_contract")}
    )
    is_years = kind == "contracts"
    table.findings.notes += [] if is_years else _taken_as_nought(found)
    found.keep(
        list(
            linking.check(table, found.rows, years)
            if is_years
            else _check_claims(found, years, today)
        )
    )
    return found


def _blanks(found: HistoryRead) -> Iterator[Problem]:
    table = found.table
    for each in (f for f in table.schema.fields if f.key not in _MAY_BE_BLANK):
        cause = Message("“%(name)s” is needed.", name=each.label)
        for row in found.rows:
            if row[each.key] is None and row["row"] not in table.unread[each.key]:
                yield table.problem(row["row"], each.key, "", cause, FILL_IN)


def _taken_as_nought(found: HistoryRead) -> Iterator[Message]:
    for key in ("paid", "outstanding"):
        if rows := [row["row"] for row in found.rows if row[key] is None]:
            yield Message(
                "“%(name)s” gives no amount, and is taken as 0, in rows %(rows)s.",
                name=CLAIMS[key].label,
                rows=short_list(rows),
            )


def _check_claims(
    found: HistoryRead, years: dict[str, list[ContractYear]], today: date
) -> Iterator[Problem]:
    stored: dict[tuple[str, str], PastClaim] = {}
    for chunk in bulk.chunks({each[0].line for each in years.values()}):
        past = PastClaim.objects.filter(line__in=chunk).select_related("claim")
        stored |= {(each.line, each.key): each for each in past}
    seen: dict[tuple[str, str], int] = {}
    for row in found.rows:
        own = years.get(fold_code(row["contract"]), [])
        row["year"] = next((y for y in own if y.start <= row["event_date"] <= y.end), None)
        row["key"] = key = (own[0].line if own else "", fold_code(row["claim"]))
        row["stored"] = stored.get(key)
        row["paid"], row["outstanding"] = row["paid"] or 0, row["outstanding"] or 0
        fault = _claim_fault(row, bool(own), today)
        if not fault and seen.setdefault(key, row["row"]) != row["row"]:
            cause = Message("Row %(row)s has the same claim.", row=seen[key])
            fault = "claim", cause, Message("Give a claim one row, with all that is paid on it.")
        if fault:
            yield found.table.problem(row["row"], fault[0], row[fault[0]], *fault[1:])


def _claim_fault(row: Row, is_known: bool, today: date) -> tuple[str, Message, Message] | None:
    year, before = row["year"], row["stored"] and row["stored"].claim
    if not is_known:
        return "contract", Message("There is no such contract."), Message("Import its years first.")
    if max(row["event_date"], row["reported_date"]) > today:
        key = "event_date" if row["event_date"] > today else "reported_date"
        return key, Message("This date is in the future."), _CHECK
    if row["reported_date"] < row["event_date"]:
        return "reported_date", Message("The claim is reported before its event."), _CHECK
    if year is None:
        return "event_date", Message("No year of this contract holds this day."), _CHECK
    if year.contract_id:
        cause = Message(
            "Contract %(number)s, which is run here, covers these days.", number=year.number
        )
        return "event_date", cause, Message("Register the claim on the member's page.")
    if row["currency"] not in (None, year.account.currency):
        cause = Message("This contract is in %(currency)s.", currency=year.account.currency)
        return "currency", cause, Message("Give the amounts in that currency.")
    facts = {"cover": "cover", "event_date": "event_on", "reported_date": "reported_on"}
    for key, name in facts.items() if before else ():
        if row[key] != getattr(before, name):
            cause = Message("This claim was imported with %(value)s.", value=getattr(before, name))
            return key, cause, Message("Import it with no amounts, and again under a new number.")
    return None
