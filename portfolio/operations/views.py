"""The manager's page of background work that failed."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.activity import mail_queue
from core.auth.access import actor, needs
from core.jobs import queue, runner
from core.models import DailyRun, Job
from groups.models import Failure
from portfolio.operations.failures import MAX_SHOWN, failed_mail, failed_steps


@needs("retry_jobs")
def failures(request: HttpRequest) -> HttpResponse:
    """Show the jobs, daily steps, reviews and mail that failed."""
    run = DailyRun.objects.first()
    context = {
        "jobs": runner.faulted().select_related("owner")[:MAX_SHOWN],
        "waiting": runner.waiting().count(),
        "reviews": Failure.objects.select_related("year__employer")[:MAX_SHOWN],
        "run": run,
        "steps": failed_steps(run),
        "mail": failed_mail(),
    }
    return render(request, "portfolio/operations/failures.html", context)


@needs("retry_jobs")
@require_POST
def retry_job(request: HttpRequest, pk: int) -> HttpResponse:
    """Queue a failed job again."""
    runner.retry(get_object_or_404(Job, pk=pk), by=actor(request))
    return _confirm_started(request)


@needs("retry_jobs")
@require_POST
def run_again(request: HttpRequest) -> HttpResponse:
    """Start the mail, the reviews or the daily run, by the button that was pressed."""
    if "mail" in request.POST:
        mail_queue.retry_failed_mail()
    else:
        queue.send("renewals" if "reviews" in request.POST else "daily")
    return _confirm_started(request)


def _confirm_started(request: HttpRequest) -> HttpResponse:
    messages.success(request, _("Started again. If it fails, it will be back on this page."))
    return redirect("failures")
