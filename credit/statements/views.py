"""Finding a monthly statement, its page and its documents."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect

from core.auth.access import actor, needs
from core.documents import spreadsheets
from core.web import lists
from credit.banks.lookups import get_visible_or_404, visible
from credit.models import Statement
from credit.statements import documents, months, summary, tables
from ledger.billing import invoicing


@needs("view_statements")
def statement_list(request: HttpRequest) -> HttpResponseBase:
    """List the statements that the user may see."""
    records = visible(request, Statement).select_related("programme__bank", "programme__account")
    filters = tables.StatementFilters(request.GET, records, request=request)
    table = tables.StatementTable(filters.qs, user=actor(request))
    return lists.list_page(
        request, "credit/statements/statements.html", table, name="statements", form=filters.form
    )


@needs("view_statements")
def statement_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Show a statement's summary and its lines."""
    statement = get_visible_or_404(request, Statement, pk)
    filters = tables.EntryFilters(request.GET, months.lines(statement), request=request)
    return lists.filtered_page(
        request,
        "credit/statements/statement.html",
        filters,
        tables.EntryTable,
        name="statement-lines",
        statement=statement,
        summary=summary.summary_lines(statement.figures),
    )


@needs("view_statements")
def statement_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    """Return a statement in the language that is asked for."""
    statement = get_visible_or_404(request, Statement, pk)
    return documents.statement_pdf(statement, request.GET.get("language"))


@needs("view_statements")
def invoice_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    """Return the statement's invoice, or go back to a statement that has none."""
    statement = get_visible_or_404(request, Statement, pk)
    if not statement.invoice:
        return redirect(statement)
    return invoicing.invoice_pdf(statement.invoice, request.GET.get("language"))


@needs("view_statements")
def statement_xlsx(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Return the workbook, or go to the job that writes a long one."""
    statement = get_visible_or_404(request, Statement, pk)
    if job := documents.start_workbook(statement, by=actor(request)):
        return redirect(job)
    return spreadsheets.download(*documents.workbook(statement))
