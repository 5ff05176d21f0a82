import django_tables2 as tables
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from core.activity import approvals
from core.auth.access import actor, needs
from core.web import lists


class NoticeTable(tables.Table):
    at = lists.DateColumn(_("When"))
    text = lists.MessageColumn(_("What"), linkify=True, orderable=False)
    is_read = lists.YesNoColumn(_("Read"))


@needs("home")
def inbox(request: HttpRequest) -> HttpResponseBase:
    user = actor(request)
    table, waiting = NoticeTable(user.notices.all()), approvals.waiting_for(user.role)
    return lists.list_page(
        request, "core/activity/inbox.html", table, name="inbox", waiting=waiting
    )


@needs("home")
@require_POST
def mark_read(request: HttpRequest) -> HttpResponse:
    actor(request).notices.update(is_read=True)
    return redirect("inbox")
