from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect

from core.auth.access import actor, needs
from core.documents import spreadsheets
from core.web import lists
from credit.banks.lookups import get_visible_or_404, visible
from credit.models import Statement
from credit.statements import documents, months, tables
from ledger.billing import invoicing


@needs("view_statements")
def statement_list(request: HttpRequest) -> HttpResponseBase:
    records = visible(request, Statement).select_related("programme__bank", "programme__account")
    filters = tables.StatementFilters(request.GET, records, request=request)
    table = tables.StatementTable(filters.qs, user=actor(request))
    return lists.list_page(
        request, "credit/statements/statements.html", table, name="statements", form=filters.form
    )


@needs("view_statements")
def statement_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    own = get_visible_or_404(request, Statement, pk)
    filters = tables.EntryFilters(request.GET, months.lines(own), request=request)
    return lists.filtered_page(
        request,
        "credit/statements/statement.html",
        filters,
        tables.EntryTable,
        name="statement-lines",
        statement=own,
        summary=documents.summary(own.figures),
    )


@needs("view_statements")
def statement_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    return documents.statement_pdf(
        get_visible_or_404(request, Statement, pk), request.GET.get("language")
    )


@needs("view_statements")
def invoice_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    own = get_visible_or_404(request, Statement, pk)
    return (
        invoicing.invoice_pdf(own.invoice, request.GET.get("language"))
        if own.invoice
        else redirect(own)
    )


@needs("view_statements")
def statement_xlsx(request: HttpRequest, pk: int) -> HttpResponseBase:
    own = get_visible_or_404(request, Statement, pk)
    job = documents.start_workbook(own, by=actor(request))
    return redirect(job) if job else spreadsheets.download(*documents.workbook(own))
