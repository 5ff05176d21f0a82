"""Recognising one person across the book: by tax number, else by name with birth date.

A doubtful match makes a new person, and is shown to the underwriter; nothing is merged on a guess.
`core.people.identity` has the rule itself.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from django.db.models import Max

from core.db import bulk
from core.models import Counter, Person
from core.people import tax_numbers
from core.people.identity import Identity, are_strangers, have_different_valid_numbers
from core.text import fold


def identity_of(person: Person) -> Identity:
    return Identity(person.name, str(person.birth_date or ""), person.tax_number)


def lock() -> None:
    """Keep others from adding or changing people until the transaction ends."""
    Counter.take("people", 0)


def recognise(identities: Sequence[Identity], *, taken: Collection[int] = ()) -> list[int | None]:
    """Return each one's person, or None. A name never gives a person twice, nor one of `taken`."""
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
    last = Person.objects.aggregate(last=Max("pk"))["last"] or 0
    bulk.insert(Person, ["name", "birth_date", "tax_number", "likeness"], new_people)
    new_ids = iter(Person.objects.filter(pk__gt=last).order_by("pk").values_list("pk", flat=True))
    return [person_id or next(new_ids) for person_id in known_people]


def correct(person_id: int, identity: Identity) -> int:
    """Give a known person new details, and return who they now are.

    If the tax number is already that of someone who is no stranger, they are that person.
    """
    lock()
    identity = identity.without_placeholder()
    holder = _holders([identity]).get(identity.tax_number)
    if holder and holder[0] != person_id:
        if not are_strangers(identity, holder[1]):
            return holder[0]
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
    """Others born the same day who share two words of the name, or all of a one-word name."""
    own = set(fold(person.name).split())
    if not (own and person.birth_date):
        return []
    twins = Person.objects.filter(birth_date=person.birth_date).exclude(pk=person.pk)
    return [twin for twin in twins if len(own & set(fold(twin.name).split())) >= min(2, len(own))]


def _holders(identities: Iterable[Identity]) -> dict[str, tuple[int, Identity]]:
    """Return the stored person, and their identity, for each tax number that is known."""
    holders = {}
    for numbers in bulk.chunks({identity.tax_number for identity in identities} - {""}):
        stored = Person.objects.filter(tax_number__in=numbers)
        for pk, name, born, number in stored.values_list("pk", "name", "birth_date", "tax_number"):
            holders[number] = (pk, Identity(name, str(born or ""), number))
    return holders


def _recognise(
    identities: Sequence[Identity],
    holders: dict[str, tuple[int, Identity]],
    taken: Collection[int],
) -> list[int | None]:
    person_ids: list[int | None] = []
    for identity in identities:
        holder = holders.get(identity.tax_number)
        person_ids.append(holder[0] if holder and not are_strangers(identity, holder[1]) else None)

    likenesses = {i: identities[i].likeness for i, pk in enumerate(person_ids) if pk is None}
    namesakes = _namesakes(likenesses.values())
    used = {*taken, *person_ids}
    for i, likeness in likenesses.items():
        fitting = [
            pk
            for pk, number in namesakes.get(likeness, ())
            if not have_different_valid_numbers(number, identities[i].tax_number)
        ]
        if len(fitting) == 1 and fitting[0] not in used:
            person_ids[i] = fitting[0]
            used.add(fitting[0])
    return person_ids


def _namesakes(likenesses: Iterable[str]) -> dict[str, list[tuple[int, str]]]:
    """Return the id and tax number of the stored people with each name and birth date."""
    namesakes = defaultdict(list)
    for chunk in bulk.chunks(set(likenesses) - {""}):
        stored = Person.objects.filter(likeness__in=chunk)
        for likeness, pk, number in stored.values_list("likeness", "pk", "tax_number"):
            namesakes[likeness].append((pk, number))
    return namesakes
