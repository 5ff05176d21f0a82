"""Files of past contract years and claims, read and checked against each other and the book."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from core.db import bulk
from core.messages import Message, Refusal, short_list
from core.money import LARGEST_AMOUNT
from core.reader.headings import mapping
from core.reader.person_columns import FILL_IN
from core.reader.progress import no_progress
from core.reader.reading import read_table
from core.reader.schema import BadRows, Choices, Field, Problem, Schema, Unanswered
from core.reader.table import Table
from core.text import fold_code
from groups import contract_years
from groups.history import unused_columns, year_checks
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
_CHECK_DATE = Message("Check the date.")

Row = year_checks.Row


@dataclass
class HistoryRows:
    """`rows` are the good ones. Each has its `row`, and `stored`: what it was imported as."""

    table: Table
    rows: list[Row] = field(default_factory=list)

    def check(self, *, skip_bad_rows: bool) -> None:
        findings = self.table.findings
        if findings.questions:
            raise Unanswered(findings.questions)
        if findings.problems and not skip_bad_rows:
            raise BadRows(findings.problems)

    def add_problems(self, problems: Iterable[Problem]) -> None:
        """Record the problems, and drop their rows."""
        new = list(problems)
        findings = self.table.findings
        findings.problems = sorted([*findings.problems, *new], key=lambda problem: problem.row)
        bad = findings.bad_rows()
        self.rows = [row for row in self.rows if row["row"] not in bad]


def read(
    kind: str, path: Path, choices: Choices, *, today: date, leave_out: Collection[int] = ()
) -> HistoryRows:
    """Read a file of years or claims. Questions and bad rows are left in the table's findings."""
    schema = SCHEMAS[kind]
    table = read_table(path, schema, choices, as_of=today, progress=no_progress)
    if not _has_needed_columns(table):
        return HistoryRows(table)
    if kind == "contracts" and not table.rows:
        raise Refusal("The file has headings, but no contract years under them.")
    leave_out = {*leave_out, *unused_columns.review(table)}
    if table.findings.questions:
        return HistoryRows(table)
    findings = table.findings
    findings.problems = [problem for problem in findings.problems if problem.row not in leave_out]
    currency = _marked_currency(table)
    findings.notes += [note for key in _money_keys(table) for note in table.scale_notes(key)]
    history = HistoryRows(table, list(_rows(table, leave_out, currency)))
    history.add_problems(_blanks(history))
    if currency:
        history.add_problems(_other_currencies(history, currency))
    number_keys = ("contract", "previous_contract")
    years = contract_years.years_by_number(
        {row.get(key) or "" for row in history.rows for key in number_keys}
    )
    if kind == "contracts":
        history.add_problems(year_checks.check(table, history.rows, years))
    else:
        findings.notes += _taken_as_nought(history)
        history.add_problems(_check_claims(history, years, today))
    return history


def _has_needed_columns(table: Table) -> bool:
    """Ask about each column that the file lacks, and return whether no question is open."""
    lacking = {
        wanted.key: Message("The file has no column for “%(field)s”.", field=wanted.label)
        for wanted in table.schema.fields
        if wanted.key not in {*table.mapping, *_OPTIONAL}
    }
    return mapping.ask_for(lacking, table.columns, table.findings) and not table.findings.questions


def _money_keys(table: Table) -> list[str]:
    return [key for key in table.mapping if table.schema[key].kind == "money"]


def _marked_currency(table: Table) -> str | None:
    """Return the currency that the file's amounts are marked with, if any."""
    marks = {table.currencies[key] for key in _money_keys(table)} - {""}
    if len(marks) > 1:
        raise Refusal("The file's amounts are marked with different currencies.")
    return marks.pop() if marks else None


def _rows(table: Table, leave_out: Collection[int], currency: str | None) -> Iterator[Row]:
    for number, *cells in zip(table.rows, *table.values.values(), strict=True):
        if number not in leave_out:
            values = dict.fromkeys(table.schema.keys) | dict(zip(table.values, cells, strict=True))
            yield {**values, "row": number, "currency": values["currency"] or currency}


def _other_currencies(history: HistoryRows, currency: str) -> Iterator[Problem]:
    cause = Message("The amounts are marked as %(currency)s.", currency=currency)
    for row in history.rows:
        if row["currency"] != currency:
            yield history.table.problem(row["row"], "currency", row["currency"], cause)


def _blanks(history: HistoryRows) -> Iterator[Problem]:
    table = history.table
    for needed in table.schema.fields:
        if needed.key in _MAY_BE_BLANK:
            continue
        cause = Message("“%(name)s” is needed.", name=needed.label)
        for row in history.rows:
            if row[needed.key] is None and row["row"] not in table.unread[needed.key]:
                yield table.problem(row["row"], needed.key, "", cause, FILL_IN)


def _taken_as_nought(history: HistoryRows) -> Iterator[Message]:
    for key in ("paid", "outstanding"):
        if rows := [row["row"] for row in history.rows if row[key] is None]:
            yield Message(
                "“%(name)s” gives no amount, and is taken as 0, in rows %(rows)s.",
                name=CLAIMS[key].label,
                rows=short_list(rows),
            )


def _check_claims(
    history: HistoryRows, years: dict[str, list[ContractYear]], today: date
) -> Iterator[Problem]:
    """Yield the claims' problems, and give each row its `year`, `key` and `stored` claim."""
    stored: dict[tuple[str, str], PastClaim] = {}
    for chunk in bulk.chunks({line_years[0].line for line_years in years.values()}):
        past = PastClaim.objects.filter(line__in=chunk).select_related("claim")
        stored |= {(claim.line, claim.key): claim for claim in past}
    seen: dict[tuple[str, str], int] = {}
    for row in history.rows:
        line_years = years.get(fold_code(row["contract"]), [])
        row["year"] = next(
            (year for year in line_years if year.start <= row["event_date"] <= year.end), None
        )
        row["key"] = key = (line_years[0].line if line_years else "", fold_code(row["claim"]))
        row["stored"] = stored.get(key)
        row["paid"] = row["paid"] or 0
        row["outstanding"] = row["outstanding"] or 0
        fault = _claim_fault(row, bool(line_years), today)
        if not fault and seen.setdefault(key, row["row"]) != row["row"]:
            cause = Message("Row %(row)s has the same claim.", row=seen[key])
            fault = "claim", cause, Message("Give a claim one row, with all that is paid on it.")
        if fault:
            name, cause, remedy = fault
            yield history.table.problem(row["row"], name, row[name], cause, remedy)


def _claim_fault(row: Row, is_known: bool, today: date) -> year_checks.Fault | None:
    year = row["year"]
    before = row["stored"] and row["stored"].claim
    if not is_known:
        return "contract", Message("There is no such contract."), Message("Import its years first.")
    if max(row["event_date"], row["reported_date"]) > today:
        key = "event_date" if row["event_date"] > today else "reported_date"
        return key, Message("This date is in the future."), _CHECK_DATE
    if row["reported_date"] < row["event_date"]:
        return "reported_date", Message("The claim is reported before its event."), _CHECK_DATE
    if year is None:
        return "event_date", Message("No year of this contract holds this day."), _CHECK_DATE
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
