"""The units of a register's columns: settled from the file, or asked about."""

from core.messages import Message, Refusal
from core.reader.headings import matching, vocabulary
from core.reader.person_columns import Columns
from core.reader.schema import Question
from core.reader.sheet import as_text
from core.reader.table import Table
from pricing.engine.credit.programme import ProgrammeTerms

TERM_UNITS = ("months", "years")
_MAX_YEARS = {"consumer": 30, "mortgage": 45}
_MAX_MONTHS = {"consumer": 120, "mortgage": 480}


def resolve_units(table: Table, rows: Columns, terms: ProgrammeTerms, term_unit: str) -> None:
    """Bring rates to a year and terms to months, and refuse amounts in another currency.

    `term_unit` is the sender's answer, if they have been asked what the term is in.
    """
    for key in ("amount", "balance"):
        if key in table.mapping:
            check_currency(table, key, terms.programme.currency)
            table.findings.notes += table.scale_notes(key)
    table.forget_cells()
    _resolve_rate(table, rows)
    unsupported = [("term", "daily"), ("term", "weekly"), ("rate", "weekly")]
    if any(_heading_says(table, key, unit) for key, unit in unsupported):
        raise Refusal(
            "A term in days or weeks, or a weekly rate, is not read."
            " Give the term in months or an end date, and a yearly rate."
        )
    if "term" in table.mapping and not table.units("term").period:
        _resolve_term(table, rows, terms, term_unit)
    _warn_of_fractions(table, rows)


def check_currency(table: Table, key: str, currency: str) -> None:
    """Refuse a column of amounts that is marked with another currency.

    The column's own mark decides. With none, a column that is not used may, or the file's title.
    """
    marks = [(table.title(key), table.currencies[key])]
    if not table.currencies[key] and "currency" not in table.mapping:
        for column in table.unused:
            codes = {vocabulary.currency_of(as_text(cell)) for cell in table.profile(column).sample}
            if "" not in codes:
                marks += [(column.title, code) for code in sorted(codes)]
        titles = (rows.text for rows in table.findings.passed if rows.last < table.heading_row)
        marks += [(title, matching.units_of(title).currency) for title in titles]
    for place, marked in marks:
        if marked not in ("", currency):
            raise Refusal(
                "“%(column)s” is marked %(marked)s, but the programme is in %(currency)s.",
                column=place,
                marked=marked,
                currency=currency,
            )


def _heading_says(table: Table, key: str, unit: str) -> bool:
    column = table.mapping.get(key)
    return column is not None and matching.says(f"{column.above} {column.heading}", unit)


def _rate_periods_in_year(table: Table) -> int:
    if _heading_says(table, "rate", "daily"):
        return 365
    if _heading_says(table, "rate", "monthly"):
        return 12
    return 1


def _resolve_rate(table: Table, rows: Columns) -> None:
    column = table.title("rate")
    times = _rate_periods_in_year(table)
    if times > 1:
        rows["rate"] = [rate and rate * times for rate in rows["rate"]]
        text = Message(
            "“%(column)s” is multiplied by %(times)s for a year.", column=column, times=times
        )
        table.findings.notes.append(text)
    if matching.hints_at(column, "real_rate"):
        text = Message(
            "“%(column)s” seems to include fees. Loans are repaid at the nominal rate.",
            column=column,
        )
        table.findings.notes.append(text)


def _warn_of_fractions(table: Table, rows: Columns) -> None:
    """Warn of small percentages: 0.24 is 0.24% and 1 is 1%, but neither may have been meant so."""
    cause = Message("This is read as a percentage, like the rest of the column.")
    for key in ("rate", "share"):
        for row, value in zip(table.rows, table.values.get(key, ()), strict=False):
            if value and value * 100 <= 1 and not table.units(key).percent:
                as_written = f"{(value * 100).normalize():f}"
                table.findings.warnings.append(table.problem(row, key, as_written, cause))


def _resolve_term(table: Table, rows: Columns, terms: ProgrammeTerms, unit: str) -> None:
    """Read a term whose heading names no unit: 60 is months, but 5 may be years, and 180 days."""
    values = {term for term in rows["term"] if term}
    cells_name_unit = any(c.isalpha() for c in "".join(table.mapping["term"].samples))
    if not values or cells_name_unit:
        return
    if unit == "years":
        rows["term"] = [term and term * 12 for term in rows["term"]]
    if unit:
        return
    column = table.title("term")
    if _look_like_months(values, terms.programme.loan_kind):
        table.findings.notes.append(Message("“%(column)s” is read as months.", column=column))
        return
    text = Message(
        "Is “%(column)s” in months or in years? If it is in days, give end dates instead.",
        column=column,
    )
    answers = list(zip(TERM_UNITS, (Message("In months"), Message("In years")), strict=True))
    table.findings.ask(Question("term", text, answers))


def _look_like_months(terms: set[int], loan_kind: str) -> bool:
    are_half_years = loan_kind == "consumer" and all(term % 6 == 0 for term in terms)
    too_long_for_years = max(terms) > _MAX_YEARS[loan_kind]
    return (are_half_years or too_long_for_years) and max(terms) <= _MAX_MONTHS[loan_kind]
