"""The manager's page of background work that failed."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.activity import inbox
from core.auth.access import actor, needs
from core.jobs import queue, runner
from core.models import DailyRun, Job
from groups.models import Failure
from portfolio.models import DailyFault
from portfolio.operations import daily

MAX_SHOWN = 200


@needs("retry_jobs")
def failures(request: HttpRequest) -> HttpResponse:
    run = DailyRun.objects.first()
    context = {
        "jobs": runner.faulted().select_related("owner")[:MAX_SHOWN],
        "waiting": runner.waiting().count(),
        "reviews": Failure.objects.select_related("year__employer")[:MAX_SHOWN],
        "run": run,
        "steps": [
            (step.name, DailyFault.objects.filter(step=key)[:MAX_SHOWN])
            for key, step in daily.STEPS.items()
            if run and key in run.failed
        ],
        "mail": inbox.failed_mail().select_related("user")[:MAX_SHOWN],
    }
    return render(request, "portfolio/operations/failures.html", context)


@needs("retry_jobs")
@require_POST
def retry_job(request: HttpRequest, pk: int) -> HttpResponse:
    runner.retry(get_object_or_404(Job, pk=pk), by=actor(request))
    return _started(request)


@needs("retry_jobs")
@require_POST
def run_again(request: HttpRequest) -> HttpResponse:
    if "mail" in request.POST:
        inbox.retry_failed_mail()
    else:
        queue.send("renewals" if "reviews" in request.POST else "daily")
    return _started(request)


def _started(request: HttpRequest) -> HttpResponse:
    messages.success(request, _("Started again. If it fails, it will be back on this page."))
    return redirect("failures")
