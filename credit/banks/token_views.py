from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from core.auth.access import actor, needs
from credit.banks import scope, tokens


@needs("back_office")
def token_list(request: HttpRequest) -> HttpResponse:
    user, action = actor(request), request.POST.get("action")
    bank = scope.bank_of(user)
    if request.method != "POST":
        return render(
            request, "credit/banks/tokens.html", {"bank": bank, "tokens": tokens.for_bank(bank)}
        )
    if action in ("rotate", "revoke"):
        key = request.POST.get("key", "").replace("\0", "")
        token = get_object_or_404(tokens.for_bank(bank), token_key=key)
    if action == "revoke":
        tokens.revoke(bank, token, by=user)
        messages.success(request, _("The token is revoked."))
        return redirect("bank-tokens")
    made = (
        tokens.rotate(bank, token, by=user) if action == "rotate" else tokens.issue(bank, by=user)
    )
    context = {"title": _("Your new API token"), "back": "bank-tokens", "secret": made[1]}
    return render(request, "core/auth/secret.html", context)
