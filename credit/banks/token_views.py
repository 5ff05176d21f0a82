"""The page on which a bank's back office manages its API tokens."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from knox.models import AuthToken

from core.auth.access import actor, needs
from credit.banks import scope, tokens
from credit.models import Bank


@needs("back_office")
def token_list(request: HttpRequest) -> HttpResponse:
    """List the bank's tokens, or issue, rotate or revoke one."""
    user = actor(request)
    bank = scope.bank_of(user)
    if request.method != "POST":
        listed = {"bank": bank, "tokens": tokens.for_bank(bank)}
        return render(request, "credit/banks/tokens.html", listed)
    action = request.POST.get("action")
    if action == "revoke":
        tokens.revoke(bank, _posted_token(request, bank), by=user)
        messages.success(request, _("The token is revoked."))
        return redirect("bank-tokens")
    if action == "rotate":
        _token, secret = tokens.rotate(bank, _posted_token(request, bank), by=user)
    else:
        _token, secret = tokens.issue(bank, by=user)
    context = {"title": _("Your new API token"), "back": "bank-tokens", "secret": secret}
    return render(request, "core/auth/secret.html", context)


def _posted_token(request: HttpRequest, bank: Bank) -> AuthToken:
    key = request.POST.get("key", "").replace("\0", "")
    return get_object_or_404(tokens.for_bank(bank), token_key=key)
