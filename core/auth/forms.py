"""The forms for signing in and for editing a user."""

from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm
from django.utils.translation import gettext_lazy as _

from core.auth.access import is_admitted
from core.models import User
from core.web.forms import RevisedForm


class SignInForm(AuthenticationForm):
    def confirm_login_allowed(self, user: Any) -> None:
        if not is_admitted(user):
            raise self.get_invalid_login_error()


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Code from the app"),
        max_length=12,
        widget=forms.TextInput(
            {"inputmode": "numeric", "autocomplete": "one-time-code", "autofocus": True}
        ),
    )


class UsernameForm(forms.Form):
    username = forms.CharField(label=_("Username"), max_length=150)


class UserForm(RevisedForm):
    class Meta:
        model = User
        fields = ["username", "name", "email", "role", "is_active"]
        help_texts = {"role": _("A bank's user is then added to their bank, on its page.")}
