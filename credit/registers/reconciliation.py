"""Whether a register agrees with what the bank has sent before."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from core import dates
from core.db import bulk
from core.messages import Message
from core.money import from_minor
from core.reader.person_columns import Columns
from core.reader.schema import Problem
from core.reader.table import Table
from core.text import name_key
from credit.constants import SHARE_UNIT
from credit.models import Certificate, Loan, Register, Status
from credit.registers.reading.fields import MONTHLY

_COMPARED = {
    "amount": "amount",
    "start": "start",
    "rate": "rate",
    "birth_date": "birth_date",
    "tax_number": "tax_number",
    "name": "name",
    "share": "share",
    "term": "months",
    "sex": "female",
}
"""Each column of a known loan's row that must agree with a certificate, and that field."""
_UNINSURED = (Status.CANCELLED, Status.WITHDRAWN)
_END_TOLERANCE_DAYS = 32
_FORMATTING = re.compile(r"\.0+$|[\W_]|(?<!\d)0+(?=\d)")
"""What a spreadsheet may add to a number or drop: a final ".0", punctuation and leading zeros."""
_SCIENTIFIC_NOTATION = re.compile(r"\d(?:[.,]\d+)?[eе]\+\d+")
_DOTTED_DATE = re.compile(r"(?<![\d.])(\d\d\.\d\d\.\d{4})(?!\d)")


def notes_on_file(table: Table, register: Register) -> Iterator[Message]:
    """Yield the signs that the file is an old one, or has a sheet of schedules that is not read.

    An old file that is sent as today's would put old balances over newer ones.
    """
    titles = (rows.text for rows in table.findings.passed if rows.last < table.heading_row)
    title_days = [day for title in titles for day in _DOTTED_DATE.findall(title)]
    if "balance" in table.mapping and title_days and f"{register.as_of:%d.%m.%Y}" not in title_days:
        yield Message(
            "The file's title says %(title)s, but its balances are taken as of %(day)s.",
            title=title_days[-1],
            day=register.as_of,
        )
    applied = register.programme.registers.filter(state=Register.State.APPLIED)
    same_file = applied.filter(digest=register.digest).exclude(as_of=register.as_of)
    if day := same_file.values_list("as_of", flat=True).first():
        yield Message("This very file has already been applied, as of %(day)s.", day=day)
    has_schedules = register.schedules or register.choices.get("schedules_sheet")
    if len(table.sheets) > 1 and not has_schedules:
        yield Message(
            "If another sheet holds the bank's own schedules,"
            " send the file again and name that sheet."
        )


def mangled_numbers(table: Table, rows: Columns, register: Register) -> Iterator[Problem]:
    """Yield the new numbers that a spreadsheet has made of others, such as 777 of 000777."""
    remedy = Message("Write the number as the bank has it, in a column of text.")
    for row, key, number in zip(table.rows, rows["key"], rows["loan"], strict=True):
        if key and "+" in key and _SCIENTIFIC_NOTATION.fullmatch(key):
            cause = Message("A spreadsheet has rounded this number.")
            yield table.problem(row, "loan", number, cause, remedy)
    for place, number in _lookalikes_of_insured_loans(rows, register):
        cause = Message(
            "Loan %(loan)s, with this amount and start, is already insured.", loan=number
        )
        yield table.problem(table.rows[place], "loan", rows["loan"][place], cause, remedy)


def differences(
    table: Table, rows: Columns, places: Sequence[int], register: Register
) -> Iterator[Problem]:
    """Yield each way in which a known loan's row differs from all that loan's certificates."""
    by_loan = defaultdict(list)
    certificates = Certificate.objects.filter(loan__in={rows["loan_id"][i] for i in places})
    for stored in certificates.values(
        "loan", "loan__programme", "loan__status", *_COMPARED.values()
    ):
        by_loan[stored["loan"]].append(stored)
    amounts = [max(stored["amount"] for stored in by_loan[rows["loan_id"][i]]) for i in places]
    warn_of_balances(table, rows, places, amounts)
    for i in places:
        yield from _differences_of_row(table, rows, i, by_loan[rows["loan_id"][i]], register)


def warn_of_balances(
    table: Table, rows: Columns, places: Iterable[int], amounts: Sequence[Any]
) -> None:
    """Add a warning for each row whose debt is above its loan's amount in `amounts`."""
    for i, amount in zip(places, amounts, strict=True):
        balance = rows["balance"][i] or 0
        if amount and balance > amount:
            cause = Message(
                "The debt is above the loan's amount, %(amount)s.", amount=from_minor(amount)
            )
            value = _as_written("amount", balance)
            table.findings.warnings.append(table.problem(rows["row"][i], "balance", value, cause))


def _lookalikes_of_insured_loans(rows: Columns, register: Register) -> Iterator[tuple[int, str]]:
    """Yield a new row's place, and the number of an insured loan that it seems to be.

    They have one amount and start, and numbers that differ only in their formatting.
    """
    loans = Loan.objects.filter(bank=register.programme.bank_id).exclude(status__in=_UNINSURED)
    if not loans.exists():
        return
    places: dict[tuple[int, date], list[int]] = defaultdict(list)
    for i, terms in enumerate(zip(rows["amount"], rows["start"], strict=True)):
        places[terms].append(i)
    bare_numbers: dict[tuple[int, date], dict[str, int]] = {}
    insured = loans.order_by().values_list("key", "number", "amount", "start")
    for key, number, amount, start in insured.iterator(bulk.BATCH):
        terms = (amount, start)
        if terms not in places:
            continue
        if terms not in bare_numbers:
            bare_numbers[terms] = {
                _FORMATTING.sub("", rows["key"][i] or ""): i for i in places[terms]
            }
        place = bare_numbers[terms].get(_FORMATTING.sub("", key))
        if place is not None:
            yield place, number


def _differences_of_row(
    table: Table, rows: Columns, i: int, certificates: list[dict[str, Any]], register: Register
) -> Iterator[Problem]:
    row = rows["row"][i]
    if certificates[0]["loan__programme"] != register.programme_id:
        cause = Message("This loan is insured under another programme.")
        yield table.problem(row, "loan", rows["loan"][i], cause, Message("Send it with that one."))
        return
    for key, field in _COMPARED.items():
        value = rows[key][i]
        if value in (None, ""):
            continue
        stored = [certificate[field] for certificate in certificates]
        if None in stored or "" in stored or _agrees(key, value, stored):
            continue
        if key == "name" and (rows["birth_date"][i] or rows["tax_number"][i]):
            continue  # People change their names.
        if certificates[0]["loan__status"] in _UNINSURED:
            cause = Message("This loan's cover was cancelled, and a register does not renew it.")
            remedy = Message("To insure it again with these details, press “Insure a loan”.")
        else:
            cause = Message(
                "This loan is insured with another “%(name)s”.", name=MONTHLY[key].label
            )
            remedy = Message("Correct the row, or change the loan on its own page.")
        yield table.problem(row, key, _as_written(key, value), cause, remedy)
    end = rows["end"][i]
    if end and end != rows["closed"][i] and not _ends_near(end, certificates):
        cause = Message("This loan is insured with another “%(name)s”.", name=MONTHLY["end"].label)
        remedy = Message(
            "If this is the day on which it was repaid, read the column as the closing date."
        )
        yield table.problem(row, "end", end, cause, remedy)


def _ends_near(day: date, certificates: list[dict[str, Any]]) -> bool:
    ends = (dates.add_months(stored["start"], stored["months"]) for stored in certificates)
    return any(abs((day - end).days) <= _END_TOLERANCE_DAYS for end in ends)


def _agrees(key: str, value: Any, stored: list[Any]) -> bool:
    """Return whether a cell matches any certificate. Names need only one word in common."""
    if key == "name":
        if value in stored:
            return True
        words = set(name_key(value).split())
        return any(words & set(name_key(name).split()) for name in stored)
    if key == "rate":
        return float(value) in stored
    if key == "sex":
        return (value == "female") in stored
    if key == "share":
        return int(value * SHARE_UNIT) in stored
    return value in stored


def _as_written(key: str, value: Any) -> Any:
    """Return a value that has been read as the bank would write it: in units, or in per cent."""
    if key == "amount":
        return f"{value // 100}.{value % 100:02d}"
    if key in ("rate", "share"):
        return f"{(value * 100).normalize():f}"
    return value
