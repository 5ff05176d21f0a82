"""Looking at contracts and their members."""

from datetime import date

from django.db.models import Count, Q, Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from core.activity import audit
from core.auth.access import actor, needs
from core.web import lists
from core.web.forms import checked_post, posted, refusals_on
from groups.contracts import deaths, documents, forms, tables
from groups.contracts.changes import typed_details
from groups.contracts.changes.open_cases import SOURCE
from groups.contracts.cover import summaries
from groups.models import Change, Contract, Insured, Period, Review
from groups.quotes.terms_in_words import summarise
from ledger import entries
from ledger.billing import arrears
from ledger.claims import deaths as claim_deaths
from ledger.claims import settlement
from pricing.engine.covers import STAND_IN
from underwriting.models import Case


def get_contract(pk: int) -> Contract:
    """Return the contract, or raise a 404."""
    return get_object_or_404(Contract.objects.select_related("employer", "basis", "account"), pk=pk)


def get_insured(pk: int, number: int) -> Insured:
    """Return the member with that certificate number, or raise a 404."""
    return get_object_or_404(get_contract(pk).insured, number=number)


def nearest_day(contract: Contract) -> date:
    """Return today, or the day of the term that is nearest to it."""
    return min(max(timezone.localdate(), contract.start), contract.end)


@needs("view_contracts")
def contract_list(request: HttpRequest) -> HttpResponseBase:
    """List every contract."""
    filters = tables.ContractFilters(
        request.GET,
        Contract.objects.select_related("employer", "owner").defer("figures_json", "rates"),
    )
    return lists.filtered_page(
        request, "groups/contracts/contracts.html", filters, tables.ContractTable, name="contracts"
    )


@needs("view_contracts")
def contract(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a contract's figures, terms and latest changes."""
    contract = get_contract(pk)
    day = nearest_day(contract)
    covered = contract.periods.filter(start__lte=day, end__gte=day)
    context = {
        "contract": contract,
        "review": Review.objects.filter(year__contract=contract).first(),
        "day": day,
        "members": covered.aggregate(
            all=Count("pk", ~Q(standing=Period.Standing.NONE)),
            referred=Count("pk", Q(is_referred=True)),
            sum=Sum("death_sum"),
        ),
        "summary": summarise(
            contract.basis.rules, contract.plan, contract.figures, contract.list_period
        ),
        "statement": arrears.statement(contract.account, timezone.localdate()),
        "totals": entries.totals(contract.account),
        "table": tables.ChangeTable(
            list(contract.changes.select_related("reversal")[:10]),
            orderable=False,
            exclude=["made_at"],
        ),
        "batch": forms.BatchForm(initial={"on": day}),
        "history": audit.history(contract)[:10],
    }
    return render(request, "groups/contracts/overview.html", context)


@needs("view_insured")
def members(request: HttpRequest, pk: int) -> HttpResponseBase:
    """List who is covered for what, by default on the day nearest to today."""
    contract = get_contract(pk)
    query = request.GET.copy()
    query.setdefault("on", nearest_day(contract).isoformat())
    filters = tables.CoverFilters(query, contract.periods.select_related("insured"))
    codes = list(contract.figures.covers)
    if filters.qs.filter(standing=Period.Standing.ACCIDENTS).exists():
        codes.append(STAND_IN)
    table = tables.CoverTable(filters.qs, contract=contract, codes=codes)
    return lists.list_page(
        request,
        "groups/contracts/members.html",
        table,
        name="members",
        form=filters.form,
        contract=contract,
    )


@needs("view_insured")
def insured_list(request: HttpRequest) -> HttpResponseBase:
    """List everyone who is or was in any contract."""
    everyone = Insured.objects.select_related("contract__employer").defer(
        "contract__figures_json", "contract__rates"
    )
    filters = lists.ListFilters(request.GET, everyone)
    return lists.filtered_page(
        request, "groups/contracts/people.html", filters, tables.InsuredTable, name="insured"
    )


@needs("view_insured")
def insured(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    """Show one member's cover, changes, cases and claims."""
    insured = get_insured(pk, number)
    contract = insured.contract
    context = {
        "contract": contract,
        "insured": insured,
        "details": typed_details.details_of(insured, contract.end),
        "covers": [summaries.summarise_cover(contract, period) for period in insured.periods.all()],
        "events": insured.events.select_related("change"),
        "cases": Case.objects.filter(source=SOURCE, subject_id=insured.pk),
        "claims": contract.account.claims.filter(subject_id=insured.pk),
        "is_under_review": deaths.is_under_review(insured),
        "death": claim_deaths.of_person(insured.person_id),
    }
    return render(request, "groups/contracts/insured.html", context)


@needs("view_contracts")
def change_list(request: HttpRequest, pk: int) -> HttpResponseBase:
    """List a contract's changes."""
    contract = get_contract(pk)
    table = tables.ChangeTable(contract.changes.select_related("reversal"))
    return lists.list_page(
        request, "groups/contracts/changes.html", table, name="changes", contract=contract
    )


@needs("view_insured")
def change(request: HttpRequest, pk: int, number: int) -> HttpResponseBase:
    """Show one change, and what it did to each person."""
    contract = get_contract(pk)
    change = get_object_or_404(contract.changes, number=number)
    filters = tables.EventFilters(request.GET, change.events.select_related("insured", "change"))
    return lists.filtered_page(
        request,
        "groups/contracts/change.html",
        filters,
        tables.EventTable,
        name="change",
        contract=contract,
        change=change,
        carried_to=Change.objects.filter(carried_from=change).first(),
    )


@needs("view_contracts")
def contract_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    """Download the contract."""
    return documents.contract_pdf(get_contract(pk), request.GET.get("language"))


@needs("view_insured")
def certificate(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    """Download one member's certificate."""
    insured = get_insured(pk, number)
    return documents.certificate_pdf(
        insured, request.GET.get("language"), today=timezone.localdate()
    )


@needs("view_insured")
@require_POST
def certificates(request: HttpRequest, pk: int) -> HttpResponse:
    """Start the job that prints everyone's certificate."""
    data = checked_post(request, forms.BatchForm)
    job = documents.start_batch(get_contract(pk), data["on"], data["language"], by=actor(request))
    return redirect(job)


@needs("handle_claims")
def new_claim(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    """Register a claim on a member's cover."""
    insured = get_insured(pk, number)
    today = timezone.localdate()
    form = forms.ClaimForm(posted(request), insured=insured, initial={"reported_on": today})
    if form.is_valid():
        with refusals_on(form):
            account = insured.contract.account
            claim = settlement.register(
                account, insured.pk, **form.cleaned_data, today=today, by=actor(request)
            )
            return redirect(claim)
    return render(
        request,
        "groups/contracts/claim_new.html",
        {"form": form, "contract": insured.contract, "insured": insured},
    )
