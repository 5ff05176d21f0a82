"""The lists of people whose records need a second look."""

from django.http import HttpRequest, HttpResponseBase

from core.auth.access import needs
from core.messages import Message
from core.models import Person
from core.web import lists
from portfolio.people import contradictions
from portfolio.people.tables import ContradictionTable, PartedTable


@needs("see_claimants")
def to_settle(request: HttpRequest) -> HttpResponseBase:
    """List cover after a death, and people with two dates of death or of birth."""
    table = ContradictionTable(contradictions.findings())
    return lists.list_page(request, "portfolio/people/to_settle.html", table, name="to-settle")


@needs("underwrite")
def parted(request: HttpRequest) -> HttpResponseBase:
    """List the people whom an earlier release took for someone else."""
    people = Person.objects.exclude(parted_from=None).select_related("parted_from").order_by("pk")
    # The migration that parts people stores this same text as its notice.
    summary = Message(
        "People who had been taken for someone else are now apart: %(count)s", count=people.count()
    )
    return lists.list_page(
        request, "portfolio/people/parted.html", PartedTable(people), name="parted", summary=summary
    )
