"""Removes who a person was and what was written of their health. No amount changes.

This is the one place that writes to append-only records, and it never writes to the ledger.
"""

from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet

from core import dates
from core.activity import audit
from core.db import bulk, erasing, revisions
from core.messages import Conflict, Message
from core.models import Counter, Person, User
from credit.banks import setup
from credit.loans import issuing
from credit.models import Certificate, Register, Status
from groups.models import Member, Quote, Review
from ledger.models import Claim
from portfolio.privacy import copies
from portfolio.privacy.records import MARK, Records
from underwriting.models import Case

_NOBODY: dict[str, Any] = {"name": MARK, "tax_number": "", "birth_date": None}
_OF_A_MEMBER = {**_NOBODY, "staff_number": "", "job": "", "exclusion": ""}


def obstacles(own: Records, today: date) -> list[Message]:
    """What still needs to know who the person is."""
    live = Certificate.objects.filter(
        loan__in=own.loans, status__in=(Status.IN_FORCE, *Certificate.WAITING)
    )
    offers = Quote.objects.filter(
        census__in=own.members.values("census"),
        status__in=(Quote.Status.DRAFT, Quote.Status.REFERRED, Quote.Status.OFFERED),
    )
    applying = Register.objects.filter(
        programme__in=own.loans.values("programme"), state=Register.State.APPLYING
    )
    found = {
        "contracts": own.periods.filter(end__gte=today).values_list("contract__number"),
        "loans": live.values_list("loan__number"),
        "cases": own.cases.filter(status=Case.Status.OPEN).values_list("number"),
        "claims": own.claims.filter(status=Claim.Status.OPEN).values_list("number"),
        "quotes": offers.values_list("number"),
        "registers": applying.values_list("file_name"),
    }
    numbers = {kind: sorted({number for (number,) in rows}) for kind, rows in found.items()}
    texts = {
        "contracts": Message("Cover has not ended: %(numbers)s", numbers=numbers["contracts"]),
        "loans": Message("A loan is still insured: %(numbers)s", numbers=numbers["loans"]),
        "cases": Message("A case is open: %(numbers)s", numbers=numbers["cases"]),
        "claims": Message("A claim is open: %(numbers)s", numbers=numbers["claims"]),
        "quotes": Message("A quote is open: %(numbers)s", numbers=numbers["quotes"]),
        "registers": Message("A register is being applied: %(names)s", names=numbers["registers"]),
    }
    return [text for kind, text in texts.items() if numbers[kind]]


@transaction.atomic
def anonymise(person: Person, *, today: date, by: User) -> None:
    own = Records(person)
    for contract in own.contracts.order_by("pk"):
        revisions.check_revision(contract)
    for loan in own.loans.order_by("programme_id"):
        setup.lock(loan.programme)
    Counter.take("people", 0)
    person.refresh_from_db()
    if own.is_anonymous:
        raise Conflict("This person is already anonymised.")
    if causes := obstacles(own, today):
        raise Conflict("The person cannot be anonymised yet. %(causes)s.", causes=causes)
    erasing.erase_freed_pages()
    copies.remove(own)
    _groups(own)
    _loans(own)
    _health(own)
    Person.objects.filter(pk=person.pk).update(**_NOBODY, likeness="")
    person.refresh_from_db()
    audit.record(by, "person.anonymised", person, Message("A person anonymised"))


def _groups(own: Records) -> None:
    for member in own.members:
        kept = {**_NOBODY, "staff_number": "", "job": "", **_same_age(member)}
        for key, value in kept.items():
            setattr(member, key, value)
        member.save()
    own.insured.update(**_NOBODY, staff_number="", search="")
    events, periods = list(own.events), list(own.periods)
    for event in events:
        event.patch |= {key: _OF_A_MEMBER[key] for key in event.patch.keys() & _OF_A_MEMBER}
    for period in periods:
        period.terms.pop("exclusion", None)
    bulk.save(events, ["patch"])
    bulk.save(periods, ["terms"])
    for insured in own.insured:
        for review in Review.objects.filter(year__contract=insured.contract_id):
            shown = (review.figures or {}).get("special", ())
            for terms in shown:
                if terms["number"] == insured.number:
                    terms.update(name=MARK, exclusion="")
            review.loadings.get(str(insured.number), {}).update(exclusion="")
            review.save(update_fields=["figures", "loadings"])


def _same_age(member: Member) -> dict[str, Any]:
    """Quotes keep their prices. If they differ in the person's age, a made-up date gives each."""
    if member.birth_date is None:
        return {}
    starts = set(Quote.objects.filter(census=member.census_id).values_list("start", flat=True))
    born = dates.as_days([member.birth_date])
    ages = {
        start: max(int(dates.completed_years(born, start)[0]), 0)
        for start in starts or [member.census.created_at.date()]
    }
    if len(set(ages.values())) == 1:
        return {"age": max(ages.values())}
    return {"birth_date": min(dates.add_months(day, -12 * age) for day, age in ages.items())}


def _loans(own: Records) -> None:
    own.certificates.update(**_NOBODY, beneficiary="", exclusion="")
    all_borrowers = Certificate.objects.filter(loan__in=own.loans).prefetch_related("loan")
    bulk.save(issuing.summarise(list(all_borrowers)), ["borrowers", "search"])


def _health(own: Records) -> None:
    for case in own.cases:
        case.name, case.answers, case.yearly_income, case.disposable_income = MARK, None, None, None
        case.revision += 1
        case.save()
    for decision in own.decisions:
        decision.reason, decision.exclusion = MARK, ""
        decision.grounds |= {"findings": [], "items": [], "answers": None}
        decision.save()
    _rewrite(own.evidence, note="")
    _rewrite(own.notes, text=MARK)
    own.claims.exclude(refusal="").update(refusal=MARK)
    own.claims.update(claimant=MARK, search="", note="", exclusion="", revision=F("revision") + 1)


def _rewrite(records: QuerySet[Any], **values: str) -> None:
    records.model._base_manager.filter(pk__in=records.values("pk")).update(**values)
