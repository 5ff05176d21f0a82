"""Asking for a link to reset a password, and following it."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import PasswordResetConfirmView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from core.auth import accounts, password_reset
from core.auth.access import PUBLIC, needs
from core.auth.forms import UsernameForm
from core.web.forms import posted, refusals_on


@needs(PUBLIC)
def ask_for_link(request: HttpRequest) -> HttpResponse:
    """Take a username, and answer alike whether or not it is anyone's."""
    form = UsernameForm(posted(request))
    if settings.MAIL_IS_SET and form.is_valid():
        with refusals_on(form):
            password_reset.request_link(form.cleaned_data["username"])
            text = _("If that user has an e-mail address, a link is on its way.")
            messages.success(request, text)
            return redirect("sign-in")
    return render(request, "core/auth/lost.html", {"form": form if settings.MAIL_IS_SET else None})


class _NewPasswordView(PasswordResetConfirmView):
    template_name = "core/auth/new_password.html"

    def form_valid(self, form: Any) -> HttpResponse:
        accounts.replace_password(form.user, form.cleaned_data["new_password1"], by=form.user)
        messages.success(self.request, _("Your password is changed."))
        return redirect("sign-in")


choose_password = needs(PUBLIC)(_NewPasswordView.as_view())
