"""The manager's pages for users."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from core.activity import audit
from core.auth import accounts
from core.auth.access import actor, needs
from core.auth.forms import UserForm
from core.auth.tables import UserFilters, UserTable
from core.models import User
from core.web import lists
from core.web.forms import posted, refusals_on


@needs("manage_users")
def user_list(request: HttpRequest) -> HttpResponseBase:
    filters = UserFilters(request.GET, User.objects.all())
    return lists.filtered_page(request, "core/auth/users.html", filters, UserTable, name="users")


@needs("manage_users")
def user_new(request: HttpRequest) -> HttpResponse:
    """Create a user, and show their generated password."""
    form = UserForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            user, password = accounts.create_user(form.values, by=actor(request))
            return password_page(request, user, password)
    return render(request, "core/auth/user.html", {"form": form})


@needs("manage_users")
def user_edit(request: HttpRequest, pk: int) -> HttpResponse:
    """Edit a user, above their recent history."""
    person = get_object_or_404(User, pk=pk)
    form = UserForm(posted(request), instance=person)
    if form.is_valid():
        with refusals_on(form):
            seen = form.cleaned_data["seen"]
            accounts.change_user(person, form.values, by=actor(request), seen=seen)
            messages.success(request, _("Saved."))
            return redirect("users")
    context = {"form": form, "person": person, "history": audit.history(person)[:20]}
    return render(request, "core/auth/user.html", context)


@needs("manage_users")
@require_POST
def reset_password(request: HttpRequest, pk: int) -> HttpResponse:
    """Give a user a generated password, and show it."""
    person = get_object_or_404(User, pk=pk)
    password = accounts.reset_password(person, by=actor(request))
    return password_page(request, person, password)


def password_page(
    request: HttpRequest, user: User, password: str, back: str = "users"
) -> HttpResponse:
    """Show a password, once. `back` names the page to go on to."""
    title = _("Password for %(name)s") % {"name": user.username}
    return render(
        request, "core/auth/secret.html", {"title": title, "secret": password, "back": back}
    )
