"""What the book says of people that cannot be true. Claims staff settle each by hand."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Count, Exists, F, OuterRef, Q
from django.urls import reverse

from core.db import bulk
from core.messages import Message
from core.models import Person
from credit.models import Certificate
from groups.models import Insured, Period
from ledger.claims import deaths
from ledger.models import Claim


class Contradiction(NamedTuple):
    """Something that cannot be true. `record` names the claim or person (the `kind`) to open."""

    kind: str
    record: str
    url: str
    text: Message


def findings() -> list[Contradiction]:
    """Return every contradiction in the book."""
    return [*cover_after_death(), *two_dates_of_death(), *two_birth_dates()]


def cover_after_death() -> Iterator[Contradiction]:
    """Yield each contract and loan that covers someone after a death that stands."""
    after = OuterRef("event_on")
    periods = Period.objects.filter(insured__person=OuterRef("person"), end__gt=after)
    certificates = Certificate.objects.filter(
        person=OuterRef("person"), status__in=Certificate.COVERING, covered_until__gt=after
    )
    standing = deaths.standing_claims().filter(Q(paid__gt=0) | Q(death_stands=True))
    seen = set()
    for claim in standing.filter(Exists(periods) | Exists(certificates)).order_by("event_on", "pk"):
        if claim.person_id in seen:
            continue
        seen.add(claim.person_id)
        for cover in deaths.covers_of(claim.person_id or 0):
            if cover.runs_after(claim.event_on):
                text = Message(
                    "%(cover)s gives cover after the death on %(day)s",
                    cover=cover.label,
                    day=claim.event_on,
                )
                yield _on_claim(claim, text)


def two_dates_of_death() -> Iterator[Contradiction]:
    """Yield each claim that gives another date of death than the person's first claim."""
    by_person = deaths.standing_claims().order_by().values("person")
    counted = by_person.annotate(days=Count("event_on", distinct=True)).filter(days__gt=1)
    for death in deaths.of_people(counted.values_list("person", flat=True)).values():
        first = death.first_claim
        for claim in death.claims:
            if claim.event_on != first.event_on:
                text = Message(
                    "The death is on %(day)s here, and on %(other_day)s in claim %(claim)s",
                    day=claim.event_on,
                    other_day=first.event_on,
                    claim=first.number,
                )
                yield _on_claim(claim, text)


def two_birth_dates() -> Iterator[Contradiction]:
    """Yield each person who has a record with another birth date than their own."""
    born: dict[int, set[date]] = defaultdict(set)
    for records in (Insured.objects.all(), Certificate.objects.filter(status__in=Certificate.LIVE)):
        dated = records.filter(birth_date__isnull=False, person__birth_date__isnull=False)
        differing = dated.exclude(birth_date=F("person__birth_date"))
        for person_id, *days in differing.values_list("person", "birth_date", "person__birth_date"):
            born[person_id].update(filter(None, days))
    for chunk in bulk.chunks(sorted(born)):
        for person in Person.objects.filter(pk__in=chunk).order_by("pk"):
            text = Message(
                "One person has these birth dates: %(days)s", days=sorted(born[person.pk])
            )
            yield Contradiction("Person", str(person.pk), reverse("person", args=[person.pk]), text)


def _on_claim(claim: Claim, text: Message) -> Contradiction:
    return Contradiction("Claim", claim.number, claim.get_absolute_url(), text)
