"""A bank's statement as PDF and XLSX."""

from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from django.http import HttpResponse
from django.utils.translation import gettext as _

from core import language_and_formats
from core.documents import letterhead, pdf, spreadsheets
from core.documents.spreadsheets import Styled
from core.jobs import runner
from core.messages import Message
from core.models import Job, User
from core.money import from_minor
from core.reader.progress import Progress, no_progress
from credit import labels
from credit.models import Statement, Totals
from credit.statements import months
from credit.statements.summary import summary_lines

MAX_LOANS_PRINTED = 500
LARGE_STATEMENT = 20_000
"""The workbook of a statement with more lines is written by a job."""
SHEET_ROWS = 1_000_000
_FETCH_ROWS = 2000


def statement_pdf(statement: Statement, language_code: str | None) -> HttpResponse:
    """Return the statement as a download, with a line for each loan unless there are too many."""
    rows = months.by_loan(statement)[: MAX_LOANS_PRINTED + 1]
    loans = [(number, Totals(*parts)) for number, *parts in rows]
    total_row = ("", statement.figures)
    context: dict[str, object] = {
        "statement": statement,
        "insurer": statement.letterhead or letterhead.current(),
        "party": statement.party or statement.programme.bank.as_party,
        "loans": [*loans, total_row] if loans else [],
        "is_too_long": len(loans) > MAX_LOANS_PRINTED,
    }
    with pdf.using_language(language_code):
        context["summary"] = summary_lines(statement.figures)
    template = "credit/statements/statement_pdf.html"
    return pdf.download(template, context, _file_name(statement), language_code)


def start_workbook(statement: Statement, *, by: User) -> Job | None:
    """Start the job that writes a long statement's workbook. A short one needs none."""
    if not months.lines(statement)[LARGE_STATEMENT:].exists():
        return None
    title = Message("Writing the statement %(name)s", name=str(statement))
    arguments = {"statement_id": statement.pk, "language": language_and_formats.current_language()}
    return runner.start_job("statement-workbook", title, owner=by, **arguments)


def workbook(statement: Statement, progress: Progress = no_progress) -> tuple[IO[bytes], str]:
    """Return the workbook and its name. It has the summary, each loan, and every entry."""
    file = spreadsheets.scratch_file()
    with spreadsheets.new_workbook(file) as book:
        _write_summary(book, statement)
        headings = [_("Loan number"), *labels.PARTS.values(), _("Net due")]
        _write_sheets(book, _("By loan"), headings, _loan_rows(statement))
        headings = [_("Entry"), _("Booked"), _("Effective"), _("Loan number"), _("Certificate")]
        headings += [_("Borrower"), _("Cover"), _("What"), _("Kind"), _("Net due")]
        _write_sheets(book, _("Lines"), headings, _entry_rows(statement, progress))
    return file, f"{_file_name(statement)}.xlsx"


def _write_summary(book: spreadsheets.Workbook, statement: Statement) -> None:
    programme = statement.programme
    party = statement.party or programme.bank.as_party
    rows: list[list[Any]] = [
        [Styled(_("Statement") + ": " + language_and_formats.month(statement.month), "title")],
        [party["employer"]],
        [programme.name, programme.account.currency],
        [_("Closed") if statement.closed_on else _("Open: more may be added")],
        [],
    ]
    rows += [[line.label, from_minor(line.amount)] for line in summary_lines(statement.figures)]
    sheet = book.sheet(_("Statement"), [48, 20])
    for number, row in enumerate(rows):
        book.write(sheet, number, row)


def _loan_rows(statement: Statement) -> Iterator[list[Any]]:
    for number, *parts in months.by_loan(statement).iterator(_FETCH_ROWS):
        yield [number, *map(from_minor, parts), from_minor(Totals(*parts).net_due)]


def _entry_rows(statement: Statement, progress: Progress) -> Iterator[list[Any]]:
    lines = months.lines(statement)
    count = lines.count()
    for done, entry in enumerate(lines.iterator(_FETCH_ROWS)):
        yield [
            entry.pk,
            entry.booked_on,
            entry.effective_on,
            entry.reference,
            entry.certificate,
            entry.borrower,
            labels.cover_name(entry.cover),
            entry.text,
            labels.PARTS[months.part_of(entry)],
            from_minor(months.net_of(entry)),
        ]
        progress(done / count)


def _write_sheets(
    book: spreadsheets.Workbook, name: str, headings: list[Any], rows: Iterator[list[Any]]
) -> None:
    """Write the rows on as many sheets as they need, and on one even if there are none."""
    first_row = next(rows, None)
    part = 1
    while first_row is not None or part == 1:
        sheet = book.sheet(name if part == 1 else f"{name} {part}", [22] * len(headings))
        book.write(sheet, 0, headings, "heading")
        sheet.freeze_panes(1, 0)
        book.write(sheet, 1, first_row or ())
        for number, row in enumerate(islice(rows, SHEET_ROWS - 1), 2):
            book.write(sheet, number, row)
        first_row = next(rows, None)
        part += 1


def _file_name(statement: Statement) -> str:
    return f"statement-{statement.programme.code}-{statement.month:%Y-%m}"
