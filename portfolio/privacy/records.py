"""Finds every record of one person."""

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


class Records:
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
        """Every `name`, `tax_number` or `birth_date` that the person has had."""
        values = {getattr(self.person, key), *(event.patch.get(key) for event in self.events)}
        values.update(getattr(each, key) for each in (*self.insured, *self.certificates))
        texts = {str(value) for value in values if value and value != MARK}
        if key == "tax_number":
            return {text for text in texts if not tax_numbers.is_placeholder(text)}
        return texts

    @cached_property
    def members(self) -> QuerySet[Any]:
        """Rows of quotes' lists, which are tied to no person: by tax number, or by name with the
        birth date, with the employer's staff number, or alone in their own contract's list."""
        taxes = self.known("tax_number")
        names = set(map(name_key, self.known("name")))
        staff = Q(pk=None)
        for insured in self.insured.exclude(staff_number="").select_related("contract"):
            employer = insured.contract.employer_id
            staff |= Q(census__employer=employer, staff_number=insured.staff_number)
        alike = [*Member.objects.filter(Q(birth_date__in=self.known("birth_date")) | staff)]
        for insured in self.insured.filter(birth_date=None, staff_number="", tax_number=""):
            own_list = Member.objects.filter(
                census__in=Quote.objects.filter(contract=insured.contract_id).values("census")
            )
            named = own_list.filter(name=insured.name, birth_date=None, staff_number="")
            alike += named if len(named) == 1 else []
        unnamed = [] if names else Member.objects.filter(staff, name="")
        same = [
            each.pk
            for each in (*(m for m in alike if name_key(m.name) in names), *unnamed)
            if not any(have_different_valid_numbers(each.tax_number, tax) for tax in taxes)
        ]
        numbered = Member.objects.filter(tax_number__in=taxes)
        same += [each.pk for each in numbered if not self._is_a_stranger(each)]
        return Member.objects.filter(pk__in=same)

    def _is_a_stranger(self, member: Member) -> bool:
        """Whether a row with the person's tax number has neither their name nor birth date."""
        row = Identity(member.name, str(member.birth_date or ""), member.tax_number)
        own = [
            Identity(n, born, member.tax_number)
            for n in self.known("name")
            for born in self.known("birth_date")
        ]
        return bool(own) and all(are_strangers(row, identity) for identity in own)
