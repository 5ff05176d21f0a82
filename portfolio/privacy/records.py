"""Finds every record of one person."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet

from core.models import Person
from core.people import tax_numbers
from core.people.identity import Identity, are_strangers, have_different_valid_numbers
from core.text import name_key
from credit.models import Certificate, Loan, Paper, Report
from groups.models import Contract, Event, Insured, Member, Period, Quote
from ledger.models import Claim, Entry
from underwriting.models import Case, Decision, Evidence, Note

MARK = "***"
"""Stands where a name or a text has been removed."""


class PersonRecords:
    """One person's rows in each table, as lazy querysets."""

    def __init__(self, person: Person) -> None:
        self.person = person
        self.insured = Insured.objects.filter(person=person)
        self.contracts = Contract.objects.filter(pk__in=self.insured.values("contract"))
        self.events = Event.objects.filter(insured__person=person)
        self.periods = Period.objects.filter(insured__person=person)
        self.certificates = Certificate.objects.filter(person=person)
        self.loans = Loan.objects.filter(pk__in=self.certificates.values("loan"))
        self.cases = Case.objects.filter(person=person)
        self.evidence = Evidence.objects.filter(case__person=person)
        self.notes = Note.objects.filter(case__person=person)
        self.decisions = Decision.objects.filter(case__person=person)
        self.claims = Claim.objects.filter(person=person)
        self.reports = Report.objects.filter(certificate__person=person)
        self.papers = Paper.objects.filter(report__certificate__person=person)
        self.entries = Entry.objects.filter(
            Q(subject_id__in=self.certificates.values("pk")) | Q(claim__in=self.claims)
        )

    @property
    def is_anonymous(self) -> bool:
        return self.person.name == MARK

    def known(self, key: str) -> set[str]:
        """Return every `name`, `tax_number` or `birth_date` that the person has had."""
        values = {getattr(self.person, key), *(event.patch.get(key) for event in self.events)}
        values.update(getattr(record, key) for record in (*self.insured, *self.certificates))
        texts = {str(value) for value in values if value and value != MARK}
        if key == "tax_number":
            return {text for text in texts if not tax_numbers.is_placeholder(text)}
        return texts

    @cached_property
    def members(self) -> QuerySet[Any]:
        """The person's rows in quotes' lists, which are tied to no person and so are matched."""
        rows = [*self._members_by_name(), *self._members_by_tax_number()]
        return Member.objects.filter(pk__in=[member.pk for member in rows])

    def _members_by_name(self) -> list[Member]:
        """Return the rows with the person's name and one more sign, and no other's tax number.

        The sign is the birth date, the employer's staff number, or being the only such name in
        the list of the person's own contract. Someone with no name goes by staff number alone.
        """
        names = {name_key(name) for name in self.known("name")}
        has_staff_number = Q(pk=None)
        for insured in self.insured.exclude(staff_number="").select_related("contract"):
            employer = insured.contract.employer_id
            has_staff_number |= Q(census__employer=employer, staff_number=insured.staff_number)
        if names:
            has_birth_date = Q(birth_date__in=self.known("birth_date"))
            candidates = [
                *Member.objects.filter(has_birth_date | has_staff_number),
                *self._members_alone_with_their_name(),
            ]
            matched = [member for member in candidates if name_key(member.name) in names]
        else:
            matched = list(Member.objects.filter(has_staff_number, name=""))
        numbers = self.known("tax_number")
        return [
            member
            for member in matched
            if not any(have_different_valid_numbers(member.tax_number, tax) for tax in numbers)
        ]

    def _members_alone_with_their_name(self) -> Iterator[Member]:
        for insured in self.insured.filter(birth_date=None, staff_number="", tax_number=""):
            censuses = Quote.objects.filter(contract=insured.contract_id).values("census")
            namesakes = Member.objects.filter(
                census__in=censuses, name=insured.name, birth_date=None, staff_number=""
            )
            if len(namesakes) == 1:
                yield namesakes[0]

    def _members_by_tax_number(self) -> list[Member]:
        numbered = Member.objects.filter(tax_number__in=self.known("tax_number"))
        return [member for member in numbered if not self._is_a_stranger(member)]

    def _is_a_stranger(self, member: Member) -> bool:
        """Return whether a row with the person's tax number has neither name nor birth date."""
        row = Identity(member.name, str(member.birth_date or ""), member.tax_number)
        identities = [
            Identity(name, born, member.tax_number)
            for name in self.known("name")
            for born in self.known("birth_date")
        ]
        return bool(identities) and all(are_strangers(row, identity) for identity in identities)
