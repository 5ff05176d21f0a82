"""Signing in, and a user's own password and tokens."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.auth.views import LoginView, LogoutView
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST
from django.views.i18n import set_language
from knox.models import AuthToken

from core.activity import audit
from core.auth import api_tokens, otp
from core.auth.access import PUBLIC, actor, needs
from core.auth.forms import SignInForm
from core.messages import Message
from core.models import User
from core.web.forms import posted

sign_in = needs(PUBLIC)(
    LoginView.as_view(
        form_class=SignInForm,
        template_name="core/auth/sign_in.html",
        redirect_authenticated_user=True,
    )
)
sign_out = needs(PUBLIC)(LogoutView.as_view())


@needs(PUBLIC)
@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    """Switch the pages' language, and keep the choice for the user's e-mail."""
    if request.user.is_authenticated and request.POST.get("language") in dict(settings.LANGUAGES):
        User.objects.filter(pk=request.user.pk).update(language=request.POST["language"])
    return set_language(request)


@needs("home")
def account(request: HttpRequest) -> HttpResponse:
    """Show the user's tokens, and let them change their password."""
    user = actor(request)
    form = PasswordChangeForm(user, posted(request))
    if form.is_valid():
        with transaction.atomic():
            form.save(commit=False).save(update_fields=["password"])
            audit.record(user, "user.password-changed", user, Message("Password changed"))
        update_session_auth_hash(request, user)
        messages.success(request, _("Your password is changed."))
        return redirect("account")
    tokens = AuthToken.objects.filter(user=user).order_by("-created")
    context = {"form": form, "tokens": tokens, "has_codes": otp.device_of(user)}
    return render(request, "core/auth/account.html", context)


@needs("home")
@require_POST
def new_token(request: HttpRequest) -> HttpResponse:
    """Issue an API token, and show its secret once."""
    context = {"title": _("Your new API token"), "back": "account"}
    secret = api_tokens.issue_token(actor(request))[1]
    return render(request, "core/auth/secret.html", {**context, "secret": secret})


@needs("home")
@require_POST
def revoke_token(request: HttpRequest) -> HttpResponse:
    """Revoke one of the user's own API tokens."""
    key = request.POST.get("key", "").replace("\0", "")
    api_tokens.revoke_token(get_object_or_404(AuthToken, user=actor(request), token_key=key))
    messages.success(request, _("The token is revoked."))
    return redirect("account")
