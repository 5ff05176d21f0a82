"""Entering a one-time code, and setting the codes up."""

import secrets
import textwrap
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
def enter_code(request: HttpRequest) -> HttpResponse:
    """Ask for the code, as the second step of signing in."""
    if not otp.pending_page(request):
        return _redirect_to_next(request)
    form = CodeForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            device = otp.check(actor(request), form.cleaned_data["code"])
            return _mark_passed(request, device)
    return render(request, "core/auth/code.html", {"form": form, "menu": None})


@needs("home")
def manage_codes(request: HttpRequest) -> HttpResponse:
    """Set the codes up, or turn them off in return for a valid one."""
    user = actor(request)
    form = CodeForm(posted(request))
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
    """Show a new key, and turn the codes on once one from that key is entered.

    The key waits in the session, so that nobody who signed in earlier has seen it.
    """
    user = actor(request)
    key = request.session.setdefault(_NEW_KEY, secrets.token_hex(20))
    if form.is_valid():
        with refusals_on(form):
            device = otp.turn_on(user, key, form.cleaned_data["code"])
            del request.session[_NEW_KEY]
            messages.success(request, _("One-time codes turned on"))
            return _mark_passed(request, device)
    key_to_type = b32encode(bytes.fromhex(key)).decode()
    context = {
        "form": form,
        "is_required": otp.is_required(user),
        "picture": segno.make(TOTPDevice(user=user, key=key).config_url).svg_data_uri(scale=4),
        "key": " ".join(textwrap.wrap(key_to_type, 4)),
    }
    return render(request, "core/auth/codes.html", context)


def _mark_passed(request: HttpRequest, device: TOTPDevice | None) -> HttpResponse:
    request.session.cycle_key()
    request.session[otp.PASSED_DEVICE_KEY] = device and device.pk
    return _redirect_to_next(request)


def _redirect_to_next(request: HttpRequest) -> HttpResponse:
    url = request.GET.get("next", "")
    is_local = url.startswith("/") and url_has_allowed_host_and_scheme(url, allowed_hosts=None)
    return redirect(url if is_local else "home")
