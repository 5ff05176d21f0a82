"""Entering a one-time code, and setting the codes up."""

import secrets
from base64 import b32encode

import segno
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django_otp.plugins.otp_totp.models import TOTPDevice

from core.auth import otp
from core.auth.access import actor, needs
from core.auth.forms import CodeForm
from core.web.forms import posted, refusals_on

_NEW_KEY = "new_code_key"


@needs("home")
def enter(request: HttpRequest) -> HttpResponse:
    if not otp.awaited_at(request):
        return _onwards(request)
    form = CodeForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            return _passed(request, otp.check(actor(request), form.cleaned_data["code"]))
    return render(request, "core/auth/code.html", {"form": form, "menu": None})


@needs("home")
def manage(request: HttpRequest) -> HttpResponse:
    user, form = actor(request), CodeForm(posted(request))
    if not otp.device_of(user):
        return _set_up(request, form)
    if form.is_valid():
        with refusals_on(form):
            otp.check(user, form.cleaned_data["code"])
            otp.turn_off(user, by=user)
            return redirect("account")
    context = {"form": form, "is_on": True, "is_required": otp.is_required(user)}
    return render(request, "core/auth/codes.html", context)


def _set_up(request: HttpRequest, form: CodeForm) -> HttpResponse:
    """The key waits in the session, so that nobody who signed in earlier has seen it."""
    user, key = actor(request), request.session.setdefault(_NEW_KEY, secrets.token_hex(20))
    if form.is_valid():
        with refusals_on(form):
            device = otp.turn_on(user, key, form.cleaned_data["code"])
            del request.session[_NEW_KEY]
            messages.success(request, _("One-time codes turned on"))
            return _passed(request, device)
    typed = b32encode(bytes.fromhex(key)).decode()
    context = {
        "form": form,
        "is_required": otp.is_required(user),
        "picture": segno.make(TOTPDevice(user=user, key=key).config_url).svg_data_uri(scale=4),
        "key": " ".join(typed[i : i + 4] for i in range(0, len(typed), 4)),
    }
    return render(request, "core/auth/codes.html", context)


def _passed(request: HttpRequest, device: TOTPDevice | None) -> HttpResponse:
    request.session.cycle_key()
    request.session[otp.PASSED] = device and device.pk
    return _onwards(request)


def _onwards(request: HttpRequest) -> HttpResponse:
    url = request.GET.get("next", "")
    is_ours = url.startswith("/") and url_has_allowed_host_and_scheme(url, allowed_hosts=None)
    return redirect(url if is_ours else "home")
