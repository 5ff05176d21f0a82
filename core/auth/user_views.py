"""The manager's pages: users, the insurer's details and the audit trail."""

import django_tables2 as tables
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from core.activity import audit
from core.auth import accounts
from core.auth.access import actor, needs
from core.models import Role, User
from core.web import lists
from core.web.forms import RevisedForm, posted, refusals_on


class UserForm(RevisedForm):
    class Meta:
        model = User
        fields = ["username", "name", "email", "role", "is_active"]
        help_texts = {"role": _("A bank's user is then added to their bank, on its page.")}


class UserFilters(lists.ListFilters):
    role = lists.choice_filter(_("Role"), Role.choices)


class UserTable(tables.Table):
    username = tables.Column(_("Username"), linkify=True)
    name = lists.NameColumn(_("Full name"))
    role = tables.Column(_("Role"))
    email = tables.Column(_("E-mail"))
    is_active = lists.YesNoColumn(_("May sign in"))
    last_login = lists.DateColumn(_("Last sign-in"))


@needs("manage_users")
def user_list(request: HttpRequest) -> HttpResponseBase:
    filters = UserFilters(request.GET, User.objects.all())
    return lists.filtered_page(request, "core/auth/users.html", filters, UserTable, name="users")


@needs("manage_users")
def user_new(request: HttpRequest) -> HttpResponse:
    form = UserForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            return password_page(request, *accounts.create_user(form.values, by=actor(request)))
    return render(request, "core/auth/user.html", {"form": form})


@needs("manage_users")
def user_edit(request: HttpRequest, pk: int) -> HttpResponse:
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
def user_password(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    return password_page(request, person, accounts.reset_password(person, by=actor(request)))


def password_page(
    request: HttpRequest, user: User, password: str, back: str = "users"
) -> HttpResponse:
    title = _("Password for %(name)s") % {"name": user.username}
    return render(
        request, "core/auth/secret.html", {"title": title, "secret": password, "back": back}
    )
