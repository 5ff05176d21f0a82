"""The insurer's pages on banks and their programmes."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.activity import audit
from core.auth.access import STAFF, actor, needs
from core.auth.views.users import password_page
from core.web import lists
from core.web.forms import checked_post, posted, refusals_on
from credit import labels
from credit.banks import bank_details, bank_users, dashboard, programme_terms, tables
from credit.banks.forms import AttachForm, BankForm, BankUserForm, ProgrammeForm
from credit.banks.lookups import get_visible_or_404
from credit.models import Bank, Programme


@needs("view_banks")
def bank_list(request: HttpRequest) -> HttpResponseBase:
    """List the banks."""
    records = Bank.objects.select_related("owner").prefetch_related("programmes")
    filters = lists.ListFilters(request.GET, records)
    return lists.filtered_page(
        request, "credit/banks/banks.html", filters, tables.BankTable, name="banks"
    )


@needs("view_banks")
def bank_detail(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a bank's dashboard, details and users."""
    bank = get_object_or_404(Bank, pk=pk)
    context = {
        "bank": bank,
        **dashboard.for_bank(bank, timezone.now()),
        "users": bank_users.users_of(bank),
        "attach": AttachForm() if bank_users.unattached().exists() else None,
        "history": audit.history(bank)[:10],
    }
    return render(request, "credit/banks/bank.html", context)


@needs("edit_banks")
def bank_edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """Add a bank, or with `pk` change one."""
    bank = Bank() if pk is None else get_object_or_404(Bank, pk=pk)
    form = BankForm(posted(request), instance=bank)
    if form.is_valid():
        with refusals_on(form):
            seen = form.cleaned_data["seen"]
            return redirect(bank_details.save(bank, form.values, by=actor(request), seen=seen))
    title = bank.name if pk else _("New bank")
    return render(request, "core/web/record.html", {"form": form, "title": title, "back": "banks"})


@needs("manage_users")
def user_new(request: HttpRequest, pk: int) -> HttpResponse:
    """Add a user to the bank, and show their password once."""
    bank = get_object_or_404(Bank, pk=pk)
    form = BankUserForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            user, password = bank_users.add_user(bank, form.cleaned_data, by=actor(request))
            return password_page(request, user, password, back="banks")
    title = " · ".join([_("New user"), bank.name])
    return render(request, "core/web/record.html", {"form": form, "title": title, "back": "banks"})


@needs("manage_users")
@require_POST
def user_attach(request: HttpRequest, pk: int) -> HttpResponse:
    """Put a user who has no bank yet in this one."""
    bank = get_object_or_404(Bank, pk=pk)
    bank_users.attach(bank, checked_post(request, AttachForm)["user"], by=actor(request))
    return redirect(bank)


@needs("home")
def programme_detail(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a programme's terms. Its loadings and history are for the insurer's staff only."""
    programme = get_visible_or_404(request, Programme, pk)
    context = {"programme": programme, "facts": labels.programme_facts(programme.terms)}
    if actor(request).role in STAFF:
        context |= {
            "internals": labels.internal_facts(programme.terms),
            "history": audit.history(programme)[:15],
        }
    return render(request, "credit/banks/programme.html", context)


@needs("edit_programmes")
def programme_new(request: HttpRequest, pk: int) -> HttpResponse:
    """Add a programme to the bank whose key is `pk`."""
    bank = get_object_or_404(Bank, pk=pk)
    form = ProgrammeForm(posted(request), instance=Programme())
    if form.is_valid():
        with refusals_on(form):
            programme = programme_terms.add_programme(
                bank, form.values, form.keys, today=timezone.localdate(), by=actor(request)
            )
            return redirect(programme)
    return render(request, "credit/banks/programme_form.html", {"form": form, "bank": bank})


@needs("edit_programmes")
def programme_edit(request: HttpRequest, pk: int) -> HttpResponse:
    """Change a programme, for new loans."""
    programme = get_visible_or_404(request, Programme, pk)
    form = ProgrammeForm(posted(request), instance=programme)
    if form.is_valid():
        with refusals_on(form):
            seen = form.cleaned_data["seen"]
            programme_terms.change_programme(
                programme, form.values, form.keys, by=actor(request), seen=seen
            )
            messages.success(request, _("Saved."))
            return redirect(programme)
    context = {"form": form, "bank": programme.bank, "programme": programme}
    return render(request, "credit/banks/programme_form.html", context)
