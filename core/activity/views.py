"""The inbox page."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from core.activity import approvals
from core.activity.tables import NoticeTable
from core.auth.access import actor, needs
from core.web import lists


@needs("home")
def inbox(request: HttpRequest) -> HttpResponseBase:
    """Show the user's notices, under any approvals that wait for their role."""
    user = actor(request)
    table = NoticeTable(user.notices.all())
    waiting = approvals.waiting_for(user.role)
    return lists.list_page(
        request, "core/activity/inbox.html", table, name="inbox", waiting=waiting
    )


@needs("home")
@require_POST
def mark_read(request: HttpRequest) -> HttpResponse:
    actor(request).notices.update(is_read=True)
    return redirect("inbox")
