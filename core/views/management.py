"""The manager's pages: users, the insurer's details and the audit trail."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from core import accounts, audit, letterhead, lists
from core.access import actor, needs
from core.forms import RevisedForm, posted, refusals_on
from core.models import Letterhead, Role, User


class UserForm(RevisedForm):
    class Meta:
        model = User
        fields = ["username", "name", "email", "role", "is_active"]
        help_texts = {"role": _("A bank's user is then added to their bank, on its page.")}


class UserFilters(lists.Filters):
    role = lists.choice(_("Role"), Role.choices)


class UserTable(tables.Table):
    username = tables.Column(_("Username"), linkify=True)
    name = lists.Name(_("Full name"))
    role = tables.Column(_("Role"))
    email = tables.Column(_("E-mail"))
    is_active = lists.YesOrNo(_("May sign in"))
    last_login = lists.Day(_("Last sign-in"))


class LetterheadForm(RevisedForm):
    logo_file = forms.FileField(label=_("Logo"), required=False, help_text=_("PNG or JPEG."))
    remove_logo = forms.BooleanField(label=_("Remove the logo"), required=False)

    class Meta:
        model = Letterhead
        fields = letterhead.FIELDS

    def field_for(self, key: str) -> str:
        return "logo_file" if key == "logo" else key

    def with_logo(self) -> dict[str, Any]:
        if file := self.cleaned_data["logo_file"]:
            return {**self.values, "logo": letterhead.as_logo(file)}
        return {**self.values, "logo": ""} if self.cleaned_data["remove_logo"] else self.values


@needs("manage_users")
def user_list(request: HttpRequest) -> HttpResponseBase:
    filters = UserFilters(request.GET, User.objects.all())
    return lists.filtered_page(request, "core/users.html", filters, UserTable, name="users")


@needs("manage_users")
def user_new(request: HttpRequest) -> HttpResponse:
    form = UserForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            return password_page(request, *accounts.create_user(form.values, by=actor(request)))
    return render(request, "core/user.html", {"form": form})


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
    return render(request, "core/user.html", context)


@needs("manage_users")
@require_POST
def user_password(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    return password_page(request, person, accounts.reset_password(person, by=actor(request)))


@needs("edit_insurer")
def insurer(request: HttpRequest) -> HttpResponse:
    form = LetterheadForm(posted(request), request.FILES or None, instance=letterhead.current())
    if form.is_valid():
        with refusals_on(form):
            letterhead.change(form.with_logo(), by=actor(request), seen=form.cleaned_data["seen"])
            messages.success(request, _("Saved."))
            return redirect("insurer")
    return render(request, "core/insurer.html", {"form": form})


def password_page(
    request: HttpRequest, user: User, password: str, back: str = "users"
) -> HttpResponse:
    title = _("Password for %(name)s") % {"name": user.username}
    return render(request, "core/secret.html", {"title": title, "secret": password, "back": back})
