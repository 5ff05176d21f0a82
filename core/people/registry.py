"""Recognising one person across the book: by tax number, else by name with birth date.

A doubtful match makes a new person, and is shown to the underwriter; nothing is merged on a guess.
`core.people.identity` has the rule itself.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from django.db.models import Max

from core.db import bulk
from core.models import Counter, Person
from core.people import tax_numbers
from core.people.identity import Identity, are_strangers, have_different_valid_numbers
from core.text import fold


class _Holder(NamedTuple):
    """The stored person who has a tax number."""

    person_id: int
    identity: Identity


def identity_of(person: Person) -> Identity:
    """Return a stored person's name, birth date and tax number."""
    return Identity(person.name, str(person.birth_date or ""), person.tax_number)


def lock() -> None:
    """Keep others from adding or changing people until the transaction ends."""
    Counter.take("people", 0)


def recognise(identities: Sequence[Identity], *, taken: Collection[int] = ()) -> list[int | None]:
    """Return each identity's person, or None.

    A match by name never gives one person twice, nor one of `taken`.
    """
    identities = [identity.without_placeholder() for identity in identities]
    return _recognise(identities, _holders(identities), taken)


def register(identities: Sequence[Identity], *, taken: Collection[int] = ()) -> list[int]:
    """Return each one's person, made if need be. Call it in a transaction.

    A tax number stays with the first person who had it. A stranger who shares it is kept without.
    """
    lock()
    identities = [identity.without_placeholder() for identity in identities]
    holders = _holders(identities)
    known_people = _recognise(identities, holders, taken)
    numbers_in_use = set(holders)
    new_people = []
    new_numbers = []
    for identity, person_id in zip(identities, known_people, strict=True):
        number = "" if identity.tax_number in numbers_in_use else identity.tax_number
        numbers_in_use.add(number)
        if person_id is None:
            new_people.append(
                (identity.name, identity.birth_date or None, number, identity.likeness)
            )
        elif tax_numbers.is_valid(number):
            new_numbers.append((number, person_id))
    bulk.update(Person, ["tax_number"], new_numbers)
    last_id = Person.objects.aggregate(last=Max("pk"))["last"] or 0
    bulk.insert(Person, ["name", "birth_date", "tax_number", "likeness"], new_people)
    inserted = Person.objects.filter(pk__gt=last_id).order_by("pk")
    new_ids = iter(inserted.values_list("pk", flat=True))
    return [person_id or next(new_ids) for person_id in known_people]


def correct(person_id: int, identity: Identity) -> int:
    """Give a known person new details, and return who they now are.

    If the tax number is already that of someone who is no stranger, they are that person.
    """
    lock()
    identity = identity.without_placeholder()
    holder = _holders([identity]).get(identity.tax_number)
    if holder and holder.person_id != person_id:
        if not are_strangers(identity, holder.identity):
            return holder.person_id
        identity = identity._replace(tax_number="")
    details = {key: value for key, value in identity._asdict().items() if value}
    Person.objects.filter(pk=person_id).update(**details, likeness=identity.likeness)
    return person_id


def make_namesake(identity: Identity) -> int:
    """Make a new person for a record that was wrongly taken for someone else's."""
    lock()
    identity = identity.without_placeholder()
    return Person.objects.create(
        name=identity.name,
        birth_date=identity.birth_date or None,
        tax_number="" if _holders([identity]) else identity.tax_number,
        likeness=identity.likeness,
    ).pk


def doubtful_matches(person: Person) -> list[Person]:
    """Return others born that day who share two words of the name, or all of a one-word name."""
    name_words = set(fold(person.name).split())
    if not (name_words and person.birth_date):
        return []
    born_same_day = Person.objects.filter(birth_date=person.birth_date).exclude(pk=person.pk)
    words_needed = min(2, len(name_words))
    return [
        other
        for other in born_same_day
        if len(name_words.intersection(fold(other.name).split())) >= words_needed
    ]


def _holders(identities: Iterable[Identity]) -> dict[str, _Holder]:
    """Return who holds each of these tax numbers that is known."""
    holders = {}
    for numbers in bulk.chunks({identity.tax_number for identity in identities} - {""}):
        stored = Person.objects.filter(tax_number__in=numbers)
        for pk, name, born, number in stored.values_list("pk", "name", "birth_date", "tax_number"):
            holders[number] = _Holder(pk, Identity(name, str(born or ""), number))
    return holders


def _recognise(
    identities: Sequence[Identity],
    holders: dict[str, _Holder],
    taken: Collection[int],
) -> list[int | None]:
    """Match by tax number first, and then by name and birth date where only one person fits."""
    person_ids: list[int | None] = []
    for identity in identities:
        holder = holders.get(identity.tax_number)
        if holder and not are_strangers(identity, holder.identity):
            person_ids.append(holder.person_id)
        else:
            person_ids.append(None)

    likenesses = {
        position: identities[position].likeness
        for position, pk in enumerate(person_ids)
        if pk is None
    }
    namesakes = _namesakes(likenesses.values())
    used_ids = {*taken, *person_ids}
    for position, likeness in likenesses.items():
        fitting = [
            pk
            for pk, number in namesakes.get(likeness, ())
            if not have_different_valid_numbers(number, identities[position].tax_number)
        ]
        if len(fitting) == 1 and fitting[0] not in used_ids:
            person_ids[position] = fitting[0]
            used_ids.add(fitting[0])
    return person_ids


def _namesakes(likenesses: Iterable[str]) -> dict[str, list[tuple[int, str]]]:
    """Return the id and tax number of the stored people with each name and birth date."""
    namesakes = defaultdict(list)
    for chunk in bulk.chunks(set(likenesses) - {""}):
        stored = Person.objects.filter(likeness__in=chunk)
        for likeness, pk, number in stored.values_list("likeness", "pk", "tax_number"):
            namesakes[likeness].append((pk, number))
    return namesakes
