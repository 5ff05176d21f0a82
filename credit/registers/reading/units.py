"""The units of a register's columns: settled from the file, or asked about."""

from core.messages import Message, Refusal
from core.reader.headings import matching, vocabulary
from core.reader.persons import Columns
from core.reader.schema import Question
from core.reader.sheet import as_text
from core.reader.table import Table
from pricing.engine.credit.programme import ProgrammeTerms

TERM_UNITS = ("months", "years")
_MAX_YEARS = {"consumer": 30, "mortgage": 45}
_MAX_MONTHS = {"consumer": 120, "mortgage": 480}


def resolve_units(table: Table, rows: Columns, terms: ProgrammeTerms, term_unit: str) -> None:
    for key in (key for key in ("amount", "balance") if key in table.mapping):
        check_currency(table, key, terms.programme.currency)
        table.findings.notes += table.scale_notes(key)
    table.forget_cells()
    _settle_rate(table, rows)
    if any(_says(table, "term", unit) for unit in ("daily", "weekly")) or _says(
        table, "rate", "weekly"
    ):
        raise Refusal(
            "A term in days or weeks, or a weekly rate, is not read."
            " Give the term in months or an end date, and a yearly rate."
        )
    if "term" in table.mapping and not table.units("term").period:
        _settle_term(table, rows, terms, term_unit)
    _warn_of_fractions(table, rows)


def check_currency(table: Table, key: str, own: str) -> None:
    """By the column's own mark; with none, by a column that is not used, or by a title."""
    marks = [(table.title(key), table.currencies[key])]
    if not table.currencies[key] and "currency" not in table.mapping:
        for column in table.unused:
            found = {vocabulary.currency_of(as_text(cell)) for cell in table.profile(column).sample}
            marks += [(column.title, code) for code in sorted(found) if "" not in found]
        titles = (rows.text for rows in table.findings.passed if rows.last < table.heading_row)
        marks += [(text, matching.units_of(text).currency) for text in titles]
    for place, marked in marks:
        if marked not in ("", own):
            raise Refusal(
                "“%(column)s” is marked %(marked)s, but the programme is in %(currency)s.",
                column=place,
                marked=marked,
                currency=own,
            )


def _says(table: Table, key: str, unit: str) -> bool:
    column = table.mapping.get(key)
    return column is not None and matching.says(f"{column.above} {column.heading}", unit)


def _settle_rate(table: Table, rows: Columns) -> None:
    column, notes = table.title("rate"), table.findings.notes
    times = 365 if _says(table, "rate", "daily") else 12 if _says(table, "rate", "monthly") else 1
    if times > 1:
        rows["rate"] = [rate and rate * times for rate in rows["rate"]]
        text = Message(
            "“%(column)s” is multiplied by %(times)s for a year.", column=column, times=times
        )
        notes.append(text)
    if matching.hints_at(column, "real_rate"):
        text = Message(
            "“%(column)s” seems to include fees. Loans are repaid at the nominal rate.",
            column=column,
        )
        notes.append(text)


def _warn_of_fractions(table: Table, rows: Columns) -> None:
    """Among percentages, 0.24 is 0.24% and 1 is 1%, but neither may have been meant so."""
    cause = Message("This is read as a percentage, like the rest of the column.")
    for key in ("rate", "share"):
        for row, value in zip(table.rows, table.values.get(key, ()), strict=False):
            if value and value * 100 <= 1 and not table.units(key).percent:
                shown = f"{(value * 100).normalize():f}"
                table.findings.warnings.append(table.problem(row, key, shown, cause))


def _settle_term(table: Table, rows: Columns, terms: ProgrammeTerms, unit: str) -> None:
    """Under a bare `Term`, 60 is months; 5 may be years, and 180 days."""
    given = {term for term in rows["term"] if term}
    if not given or any(c.isalpha() for c in "".join(table.mapping["term"].samples)):
        return
    kind, column = terms.programme.loan_kind, table.title("term")
    usual = kind == "consumer" and all(term % 6 == 0 for term in given)
    if unit == "years":
        rows["term"] = [term and term * 12 for term in rows["term"]]
    elif not unit and (usual or max(given) > _MAX_YEARS[kind]) and max(given) <= _MAX_MONTHS[kind]:
        table.findings.notes.append(Message("“%(column)s” is read as months.", column=column))
    elif not unit:
        text = Message(
            "Is “%(column)s” in months or in years? If it is in days, give end dates instead.",
            column=column,
        )
        answers = list(zip(TERM_UNITS, (Message("In months"), Message("In years")), strict=True))
        table.findings.ask(Question("term", text, answers))
