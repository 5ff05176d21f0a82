"""A bank's statement as PDF and XLSX."""

from itertools import islice
from typing import IO, Any

from django.http import HttpResponse
from django.utils.translation import gettext as _

from core import language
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

MAX_PRINTED, LARGE_STATEMENT, SHEET_ROWS = 500, 20_000, 1_000_000


def statement_pdf(statement: Statement, asked: str | None) -> HttpResponse:
    loans = list(months.by_loan(statement)[: MAX_PRINTED + 1])
    context = {
        "statement": statement,
        "insurer": statement.letterhead or letterhead.current(),
        "party": statement.party or statement.programme.bank.as_party,
        "loans": [(number, Totals(*parts)) for number, *parts in loans]
        + [("", statement.figures)] * bool(loans),
        "is_too_long": len(loans) > MAX_PRINTED,
    }
    with pdf.using_language(asked):
        context["summary"] = summary(statement.figures)
    return pdf.download("credit/statements/statement_pdf.html", context, _name(statement), asked)


def start_workbook(statement: Statement, *, by: User) -> Job | None:
    """A long statement's is written by a job."""
    if not months.lines(statement)[LARGE_STATEMENT:].exists():
        return None
    title = Message("Writing the statement %(name)s", name=str(statement))
    arguments = {"statement_id": statement.pk, "language": language.current_language()}
    return runner.start_job("statement-workbook", title, owner=by, **arguments)


def workbook(statement: Statement, progress: Progress = no_progress) -> tuple[IO[bytes], str]:
    file = spreadsheets.scratch_file()
    with spreadsheets.new_workbook(file) as book:
        _summary(book, statement)
        headings = [_("Loan number"), *labels.PARTS.values(), _("Net due")]
        loans = (
            [number, *map(from_minor, (*parts, Totals(*parts).net_due))]
            for number, *parts in months.by_loan(statement).iterator(2000)
        )
        _sheets(book, _("By loan"), headings, loans)
        headings = [_("Entry"), _("Booked"), _("Effective"), _("Loan number"), _("Certificate")]
        headings += [_("Borrower"), _("Cover"), _("What"), _("Kind"), _("Net due")]
        _sheets(book, _("Lines"), headings, _lines(statement, progress))
    return file, f"{_name(statement)}.xlsx"


def _summary(book: spreadsheets.Workbook, statement: Statement) -> None:
    totals, programme = statement.figures, statement.programme
    state = _("Closed") if statement.closed_on else _("Open: more may be added")
    rows: list[list[Any]] = [
        [Styled(_("Statement") + ": " + language.month(statement.month), "title")],
        [(statement.party or programme.bank.as_party)["employer"]],
        [programme.name, programme.account.currency],
        [state],
        [],
        *([label, from_minor(amount)] for label, amount, _bold in summary(totals)),
    ]
    sheet = book.sheet(_("Statement"), [48, 20])
    for number, row in enumerate(rows):
        book.write(sheet, number, row)


def summary(totals: Totals) -> list[tuple[str, int, bool]]:
    """Signed as they add up. The flag marks a total."""
    return [
        (_("Premiums"), totals.premiums, False),
        (_("Refunds"), -totals.refunds, False),
        (_("Commission"), -totals.commission, False),
        (_("Commission clawed back"), totals.clawback, False),
        (_("Net due for the month"), totals.net_due, True),
        (_("Owed at the month's start"), totals.opening, False),
        (_("Net due for the month"), totals.net_due, False),
        (_("Payments received"), -totals.received, False),
        (_("Owed at the month's end"), totals.closing, True),
        (_("Claims paid, apart from this"), totals.claims_paid, False),
    ]


def _lines(statement: Statement, progress: Progress) -> Any:
    lines = months.lines(statement)
    count = lines.count()
    for done, entry in enumerate(lines.iterator(2000)):
        yield [
            *(entry.pk, entry.booked_on, entry.effective_on, entry.reference, entry.certificate),
            *(entry.borrower, labels.cover_name(entry.cover), entry.text),
            *(labels.PARTS[months.part_of(entry)], from_minor(months.net_of(entry))),
        ]
        progress(done / count)


def _sheets(book: spreadsheets.Workbook, name: str, headings: list[Any], rows: Any) -> None:
    """A sheet holds about a million rows; the rest go on to the next."""
    row, part = next(rows, None), 1
    while row is not None or part == 1:
        sheet = book.sheet(name if part == 1 else f"{name} {part}", [22] * len(headings))
        book.write(sheet, 0, headings, "heading")
        sheet.freeze_panes(1, 0)
        book.write(sheet, 1, row or ())
        for number, each in enumerate(islice(rows, SHEET_ROWS - 1), 2):
            book.write(sheet, number, each)
        row, part = next(rows, None), part + 1


def _name(statement: Statement) -> str:
    return f"statement-{statement.programme.code}-{statement.month:%Y-%m}"
