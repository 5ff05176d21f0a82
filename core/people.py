"""Recognising one person across contracts: by tax number, else by name with birth date.

A doubtful match makes a new person, and is shown to the underwriter; nothing is merged on a guess.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from django.db.models import Max

from core import bulk
from core.models import Counter, Person
from core.text import fold, name_key


class Identity(NamedTuple):
    """Any part may be "". The birth date is ISO text."""

    name: str
    birth_date: str
    tax_number: str

    @property
    def likeness(self) -> str:
        if not (self.name and self.birth_date):
            return ""
        return f"{name_key(self.name)} {self.birth_date}"


def recognise(identities: Sequence[Identity], *, taken: Collection[int] = ()) -> list[int | None]:
    """Each one's person, or None. No person is given twice, nor any of `taken`."""
    by_tax: dict[str, int] = {}
    for chunk in bulk.chunks({identity.tax_number for identity in identities} - {""}):
        by_tax.update(Person.objects.filter(tax_number__in=chunk).values_list("tax_number", "pk"))
    likenesses = [identity.likeness for identity in identities]
    alike: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for chunk in bulk.chunks(set(likenesses) - {""}):
        for likeness, pk, tax in Person.objects.filter(likeness__in=chunk).values_list(
            "likeness", "pk", "tax_number"
        ):
            alike[likeness].append((pk, tax))
    found = [by_tax.get(identity.tax_number) for identity in identities]
    used = {*taken, *found}
    for i, identity in enumerate(identities):
        others = alike.get(likenesses[i], ()) if found[i] is None else ()
        fitting = [pk for pk, tax in others if not (tax and identity.tax_number)]
        if len(fitting) == 1 and fitting[0] not in used:
            found[i] = fitting[0]
            used.add(fitting[0])
    return found


def register(identities: Sequence[Identity], *, taken: Collection[int] = ()) -> list[int]:
    """Each one's person, made if need be. Call in a transaction; registrations take turns."""
    Counter.take("people", 0)
    found = recognise(identities, taken=taken)
    pairs = list(zip(identities, found, strict=True))
    numbered = [(identity.tax_number, pk) for identity, pk in pairs if pk and identity.tax_number]
    bulk.update(Person, ["tax_number"], numbered)
    last = Person.objects.aggregate(last=Max("pk"))["last"] or 0
    bulk.insert(
        Person,
        ["name", "birth_date", "tax_number", "likeness"],
        ((i.name, i.birth_date or None, i.tax_number, i.likeness) for i, pk in pairs if pk is None),
    )
    made = iter(Person.objects.filter(pk__gt=last).order_by("pk").values_list("pk", flat=True))
    return [pk or next(made) for pk in found]


def correct(person_id: int, identity: Identity) -> int:
    """New details for a known person. If the tax number is another's, they are that person."""
    Counter.take("people", 0)
    holder = Person.objects.filter(tax_number=identity.tax_number).exclude(tax_number="").first()
    if holder and holder.pk != person_id:
        return holder.pk
    details = {key: value for key, value in identity._asdict().items() if value}
    Person.objects.filter(pk=person_id).update(**details, likeness=identity.likeness)
    return person_id


def doubtful_matches(person: Person) -> list[Person]:
    """Others born the same day who share two words of the name, or all of a one-word name."""
    own = set(fold(person.name).split())
    if not (own and person.birth_date):
        return []
    twins = Person.objects.filter(birth_date=person.birth_date).exclude(pk=person.pk)
    return [twin for twin in twins if len(own & set(fold(twin.name).split())) >= min(2, len(own))]
