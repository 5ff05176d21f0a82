"""The home page, which differs by role."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from core.auth.access import actor, needs
from core.models import Job
from portfolio.home import tiles


@needs("home")
def home(request: HttpRequest) -> HttpResponse:
    """Show the work that waits for the user's role, and the user's unfinished jobs."""
    user = actor(request)
    page = tiles.HOME_PAGES.get(user.role, tiles.EMPTY_PAGE)
    jobs = user.jobs.filter(state__in=(Job.State.QUEUED, Job.State.RUNNING))
    return render(request, page.template, {**page.context(user), "jobs": jobs})
