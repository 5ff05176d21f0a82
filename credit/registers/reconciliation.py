"""Whether a register agrees with what the bank has sent before."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from core import dates
from core.db import bulk
from core.messages import Message
from core.money import from_minor
from core.reader.persons import Columns
from core.reader.schema import Problem
from core.reader.table import Table
from core.text import name_key
from credit.constants import SHARE_UNIT
from credit.models import Certificate, Loan, Register, Status
from credit.registers.reading.fields import MONTHLY

_SAME_NAME = ("amount", "start", "rate", "birth_date", "tax_number", "name", "share")
_COMPARED = {**{key: key for key in _SAME_NAME}, "term": "months", "sex": "female"}
_UNINSURED = (Status.CANCELLED, Status.WITHDRAWN)
_DRESSING = re.compile(r"\.0+$|[\W_]|(?<!\d)0+(?=\d)")
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?[eе]\+\d+")
_DAY = re.compile(r"(?<![\d.])(\d\d\.\d\d\.\d{4})(?!\d)")


def notes_on_file(table: Table, register: Register) -> Iterator[Message]:
    """An old file that is sent as today's would put old balances over newer ones."""
    titles = (rows.text for rows in table.findings.passed if rows.last < table.heading_row)
    days = [day for text in titles for day in _DAY.findall(text)]
    if "balance" in table.mapping and days and f"{register.as_of:%d.%m.%Y}" not in days:
        yield Message(
            "The file's title says %(title)s, but its balances are taken as of %(day)s.",
            title=days[-1],
            day=register.as_of,
        )
    applied = register.programme.registers.filter(state=Register.State.APPLIED)
    same = applied.filter(digest=register.digest).exclude(as_of=register.as_of)
    for day in same.values_list("as_of", flat=True)[:1]:
        yield Message("This very file has already been applied, as of %(day)s.", day=day)
    if len(table.sheets) > 1 and not (
        register.schedules or register.choices.get("schedules_sheet")
    ):
        yield Message(
            "If another sheet holds the bank's own schedules,"
            " send the file again and name that sheet."
        )


def mangled_numbers(table: Table, rows: Columns, register: Register) -> Iterator[Problem]:
    """New numbers that a spreadsheet has made of known ones, such as 777 of 000777."""
    remedy = Message("Write the number as the bank has it, in a column of text.")
    for row, key, number in zip(table.rows, rows["key"], rows["loan"], strict=True):
        if key and "+" in key and _ROUNDED.fullmatch(key):
            yield table.problem(
                row, "loan", number, Message("A spreadsheet has rounded this number."), remedy
            )
    loans = Loan.objects.filter(bank=register.programme.bank_id).exclude(status__in=_UNINSURED)
    if not loans.exists():
        return
    places: dict[tuple[Any, Any], list[int]] = defaultdict(list)
    for i, pair in enumerate(zip(rows["amount"], rows["start"], strict=True)):
        places[pair].append(i)
    bare: dict[tuple[Any, Any], dict[str, int]] = {}
    for key, number, *same in (
        loans.order_by().values_list("key", "number", "amount", "start").iterator(bulk.BATCH)
    ):
        if (pair := (same[0], same[1])) not in places:
            continue
        if pair not in bare:
            bare[pair] = {_DRESSING.sub("", rows["key"][i] or ""): i for i in places[pair]}
        if (found := bare[pair].get(_DRESSING.sub("", key))) is not None:
            cause = Message(
                "Loan %(loan)s, with this amount and start, is already insured.", loan=number
            )
            yield table.problem(table.rows[found], "loan", rows["loan"][found], cause, remedy)


def differences(
    table: Table, rows: Columns, places: Sequence[int], register: Register
) -> Iterator[Problem]:
    """Of known loans' rows from their certificates."""
    held = defaultdict(list)
    certificates = Certificate.objects.filter(loan__in={rows["loan_id"][i] for i in places})
    for own in certificates.values("loan", "loan__programme", "loan__status", *_COMPARED.values()):
        held[own["loan"]].append(own)
    amounts = [max(own["amount"] for own in held[rows["loan_id"][i]]) for i in places]
    warn_of_balances(table, rows, places, amounts)
    for i in places:
        yield from _of_row(table, rows, i, held[rows["loan_id"][i]], register)


def warn_of_balances(
    table: Table, rows: Columns, places: Iterable[int], amounts: Sequence[Any]
) -> None:
    for i, amount in zip(places, amounts, strict=True):
        if amount and (balance := rows["balance"][i] or 0) > amount:
            cause = Message(
                "The debt is above the loan's amount, %(amount)s.", amount=from_minor(amount)
            )
            value = _as_written("amount", balance)
            table.findings.warnings.append(table.problem(rows["row"][i], "balance", value, cause))


def _of_row(
    table: Table, rows: Columns, i: int, held: list[dict[str, Any]], register: Register
) -> Iterator[Problem]:
    row = rows["row"][i]
    if held[0]["loan__programme"] != register.programme_id:
        cause = Message("This loan is insured under another programme.")
        yield table.problem(row, "loan", rows["loan"][i], cause, Message("Send it with that one."))
        return
    for key, name in _COMPARED.items():
        given, stored = rows[key][i], [own[name] for own in held]
        if given in (None, "") or None in stored or "" in stored or _agrees(key, given, stored):
            continue
        if key == "name" and (rows["birth_date"][i] or rows["tax_number"][i]):
            continue  # People change their names.
        cause = Message("This loan is insured with another “%(name)s”.", name=MONTHLY[key].label)
        remedy = Message("Correct the row, or change the loan on its own page.")
        if held[0]["loan__status"] in _UNINSURED:
            cause = Message("This loan's cover was cancelled, and a register does not renew it.")
            remedy = Message("To insure it again with these details, press “Insure a loan”.")
        yield table.problem(row, key, _as_written(key, given), cause, remedy)
    end = rows["end"][i]
    ends = (dates.add_months(own["start"], own["months"]) for own in held)
    if end and end != rows["closed"][i] and all(abs((end - day).days) > 32 for day in ends):
        cause = Message("This loan is insured with another “%(name)s”.", name=MONTHLY["end"].label)
        remedy = Message(
            "If this is the day on which it was repaid, read the column as the closing date."
        )
        yield table.problem(row, "end", end, cause, remedy)


def _agrees(key: str, given: Any, stored: list[Any]) -> bool:
    if key == "name":
        return given in stored or any(
            set(name_key(given).split()) & set(name_key(n).split()) for n in stored
        )
    as_stored: dict[str, Any] = {
        "rate": float,
        "sex": lambda sex: sex == "female",
        "share": lambda share: int(share * SHARE_UNIT),
    }
    return (as_stored[key](given) if key in as_stored else given) in stored


def _as_written(key: str, value: Any) -> Any:
    if key == "amount":
        return f"{value // 100}.{value % 100:02d}"
    return f"{(value * 100).normalize():f}" if key in ("rate", "share") else value
