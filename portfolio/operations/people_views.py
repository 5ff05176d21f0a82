"""The lists of people whose records need a second look."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from core.auth.access import needs
from core.messages import Message
from core.models import Person
from portfolio.operations import people_checks

PAGE_SIZE = 100


@needs("see_claimants")
def to_settle(request: HttpRequest) -> HttpResponse:
    """List cover after a death, and people with two dates of death or of birth."""
    page = Paginator(people_checks.findings(), PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "portfolio/operations/to_settle.html", {"page": page})


@needs("underwrite")
def parted(request: HttpRequest) -> HttpResponse:
    """List the people whom an earlier release took for someone else."""
    people = Person.objects.exclude(parted_from=None).select_related("parted_from").order_by("pk")
    page = Paginator(people, PAGE_SIZE).get_page(request.GET.get("page"))
    # The migration that parts people stores this same text as its notice.
    count = Message(
        "People who had been taken for someone else are now apart: %(count)s",
        count=page.paginator.count,
    )
    return render(request, "portfolio/operations/parted.html", {"page": page, "count": count})
