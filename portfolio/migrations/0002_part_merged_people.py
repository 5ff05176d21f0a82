"""Parts the people whom release 0.3.0 took for one because they shared a tax number.

Only who each record belongs to changes: no cover and no money. The rules are written out here, so
that they stay what they were when this ran.
"""

import re
import unicodedata
from collections import defaultdict
from typing import NamedTuple

from django.db import migrations
from django.db.models import Count

ANONYMISED = "***"
NOTICE = "People who had been taken for someone else are now apart: %(count)s"
SAME_LETTER = str.maketrans({"ё": "е", "’": "'", "ʼ": "'", "`": "'", "‘": "'"})


class Record(NamedTuple):
    """A member, a certificate, or a case outside any contract."""

    source: str
    pk: int
    account_id: int | None
    name: str
    birth_date: object
    tax_number: str
    tie: tuple
    """Records with the same tie are one person: a borrower's certificates, a member's years."""


def fold(text):
    return unicodedata.normalize("NFC", " ".join(text.split())).casefold().translate(SAME_LETTER)


def likeness(record):
    if not (record.name and record.birth_date):
        return ""
    return f"{' '.join(sorted(fold(record.name).split()))} {record.birth_date}"


def is_placeholder(number):
    characters = [character for character in number if character.isalnum()]
    has_digit = any(character.isdigit() for character in characters)
    return not has_digit or len(set(characters)) == 1 or len(characters) < 5


def is_short_for(short, full):
    if len(short) < min(2, len(full)):
        return False
    remaining = list(full)
    for word in sorted(short, key=len, reverse=True):
        is_initial = len(word) == 1 and word.isalpha()
        fitting = [w for w in remaining if w == word or (is_initial and w.startswith(word))]
        if not fitting:
            return False
        remaining.remove(fitting[0])
    return True


def names_differ(one, other):
    if not (one.name and other.name):
        return False
    first, second = (re.findall(r"[^\W_]+", fold(r.name).replace("'", "")) for r in (one, other))
    return not (is_short_for(first, second) or is_short_for(second, first))


def are_one_person(one, other, shared_number):
    """Judge two records of a merged person, whose own tax number is `shared_number`."""
    born_apart = one.birth_date and other.birth_date and one.birth_date != other.birth_date
    if born_apart and names_differ(one, other):
        return False
    if one.tie == other.tie:
        return True
    numbers = [shared_number if r.source == "" else r.tax_number for r in (one, other)]
    if not any(number and is_placeholder(number) for number in numbers):
        return True
    # A placeholder proves nothing, so they must be alike without it.
    has_same_name = bool(one.name and other.name) and not names_differ(one, other)
    is_dated = one.birth_date and other.birth_date
    return has_same_name and not born_apart and bool(is_dated or "" in (one.source, other.source))


def candidates(apps):
    """Return the ids of the people who have more than one record."""
    counts = defaultdict(int)
    for records in (
        apps.get_model("groups", "Insured").objects.all(),
        apps.get_model("credit", "Certificate").objects.all(),
        apps.get_model("underwriting", "Case").objects.filter(source=""),
    ):
        for person_id, count in records.order_by().values_list("person").annotate(Count("pk")):
            counts[person_id] += count
    return sorted(person_id for person_id, count in counts.items() if count > 1)


def records_of(apps, person_ids):
    records = defaultdict(list)
    members = apps.get_model("groups", "Insured").objects.filter(person__in=person_ids)
    for person, pk, account, name, born, tax, employer, staff in members.order_by("pk").values_list(
        *("person", "pk", "contract__account", "name", "birth_date", "tax_number"),
        *("contract__employer", "staff_number"),
    ):
        tie = ("staff", employer, staff, fold(name)) if staff else ("member", pk)
        records[person].append(Record("groups", pk, account, name, born, tax, tie))
    certificates = apps.get_model("credit", "Certificate").objects.filter(person__in=person_ids)
    for person, pk, account, name, born, tax, *place in certificates.order_by("pk").values_list(
        *("person", "pk", "loan__programme__account", "name", "birth_date", "tax_number"),
        *("loan", "borrower"),
    ):
        records[person].append(Record("credit", pk, account, name, born, tax, ("loan", *place)))
    cases = apps.get_model("underwriting", "Case").objects.filter(person__in=person_ids, source="")
    for person, pk, name in cases.order_by("pk").values_list("person", "pk", "name"):
        records[person].append(Record("", pk, None, name, None, "", ("case", pk)))
    return records


def split(person, records):
    """Return the records in groups, each of one person. The first stays with the stored person."""
    groups = []
    for record in records:
        fitting = (
            group
            for group in groups
            if are_one_person(record, group[0], person.tax_number)
            or any(record.tie == other.tie for other in group[1:])
        )
        group = next(fitting, None)
        if group is None:
            groups.append([record])
        else:
            group.append(record)
    groups.sort(key=lambda group: all(likeness(record) != person.likeness for record in group))
    return groups


def move(apps, record, person_id):
    cases = apps.get_model("underwriting", "Case").objects
    if not record.source:
        cases.filter(pk=record.pk).update(person=person_id)
        return
    model = ("groups", "Insured") if record.source == "groups" else ("credit", "Certificate")
    apps.get_model(*model).objects.filter(pk=record.pk).update(person=person_id)
    cases.filter(source=record.source, subject_id=record.pk).update(person=person_id)
    claims = apps.get_model("ledger", "Claim").objects
    claims.filter(account=record.account_id, subject_id=record.pk).update(person=person_id)


def own_person(Person, person, group):
    """Return the person for a group that is parted: one already known by its details, or new."""
    latest = next((record for record in reversed(group) if likeness(record)), group[-1])
    number = "" if is_placeholder(latest.tax_number) else latest.tax_number
    if number and Person.objects.filter(tax_number=number).exists():
        number = ""
    known = Person.objects.filter(likeness=likeness(latest)).exclude(likeness="")
    known = list(known.exclude(pk=person.pk)[:2])
    if len(known) == 1 and not number:
        Person.objects.filter(pk=known[0].pk).update(parted_from=person)
        return known[0]
    return Person.objects.create(
        name=latest.name,
        birth_date=latest.birth_date,
        tax_number=number,
        likeness=likeness(latest),
        parted_from=person,
    )


def part(apps, schema_editor):
    Person = apps.get_model("core", "Person")
    person_ids, parted = candidates(apps), 0
    for first in range(0, len(person_ids), 500):
        chunk = person_ids[first : first + 500]
        records = records_of(apps, chunk)
        for person in list(Person.objects.filter(pk__in=chunk).exclude(name=ANONYMISED)):
            for group in split(person, records[person.pk])[1:]:
                other = own_person(Person, person, group)
                for record in group:
                    move(apps, record, other.pk)
                parted += 1

    numbered = Person.objects.exclude(tax_number="").values_list("pk", "tax_number")
    for pk in [pk for pk, number in numbered.iterator() if is_placeholder(number)]:
        Person.objects.filter(pk=pk).update(tax_number="")

    underwriters = apps.get_model("core", "User").objects.filter(role="underwriter", is_active=True)
    for user in underwriters if parted else ():
        apps.get_model("core", "Notice").objects.create(
            user=user,
            description={"template": NOTICE, "values": {"count": parted}},
            url="/people/parted/",
        )


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0005_parted_people"),
        ("credit", "0004_deaths"),
        ("groups", "0006_dated_events"),
        ("ledger", "0005_deaths"),
        ("portfolio", "0001_initial"),
        ("underwriting", "0003_cleared_totals"),
    ]

    operations = [migrations.RunPython(part, migrations.RunPython.noop)]
