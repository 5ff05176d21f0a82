"""Asking for a link to reset a password, and following it."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import PasswordResetConfirmView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from core.auth import accounts, recovery
from core.auth.access import PUBLIC, needs
from core.auth.forms import NameForm
from core.web.forms import posted, refusals_on


@needs(PUBLIC)
def lost(request: HttpRequest) -> HttpResponse:
    form = NameForm(posted(request))
    if settings.MAIL_IS_SET and form.is_valid():
        with refusals_on(form):
            recovery.ask(form.cleaned_data["username"])
            text = _("If that user has an e-mail address, a link is on its way.")
            messages.success(request, text)
            return redirect("sign-in")
    return render(request, "core/auth/lost.html", {"form": form if settings.MAIL_IS_SET else None})


class _NewPassword(PasswordResetConfirmView):
    template_name = "core/auth/new_password.html"

    def form_valid(self, form: Any) -> HttpResponse:
        accounts.replace_password(form.user, form.cleaned_data["new_password1"], by=form.user)
        messages.success(self.request, _("Your password is changed."))
        return redirect("sign-in")


new = needs(PUBLIC)(_NewPassword.as_view())
