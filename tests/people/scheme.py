"""Invented people, and short ways to change a contract and to handle a claim."""

from datetime import date
from decimal import Decimal

from groups.contracts.changes import applying, reversing, typed_changes
from groups.models import Contract
from ledger.claims import other_cover, settlement
from ledger.models import Claim
from tests.helpers import LAST, staff

IVAN_TAX = "2922000015"
OTHER_VALID_TAX = "2922000132"
MISTYPED_TAX = "2922007015"
IVAN = {"name": "Коваль Іван", "birth_date": date(1980, 1, 1), "tax_number": IVAN_TAX}
HEADINGS = "staff number,name,birth date,sex,sum insured,hire date,termination date"


def day(month, number):
    return date(2026, month, number)


def ivan(tax=IVAN_TAX, number="001", name="Коваль Іван", declared="yes"):
    return f"{number},{name},1980-01-01,M,100000,{declared},{tax}"


def other_staff(**changed):
    """A second employer's list, with nobody from the first."""
    rows = {f"n{n}": f"{n:03d},Other Man{n},1970-06-{n:02d},M,100000,yes," for n in range(1, 13)}
    return staff(**(rows | changed))


def dated_row(n, hired="", left="", amount=100_000):
    return f"{n:03d},Person Number{n},1985-06-{n:02d},M,{amount},{hired},{left}"


def dated_list(*rows, without=()):
    """The twelve of `staff`, with these rows in place of theirs or beside them."""
    by_number = {f"{n:03d}": dated_row(n) for n in range(1, 13) if n not in without}
    by_number |= {row.split(",")[0]: row for row in rows}
    return "\n".join([HEADINGS, *by_number.values()])


def changes_file(*rows):
    return "\n".join([HEADINGS, *rows])


def joiner(n):
    return {
        "staff_number": f"{n:03d}",
        "name": f"Person Number{n}",
        "birth_date": date(1985, 6, n),
        "sex": "male",
        "sum_insured": Decimal(100_000),
    }


def by_hand(contract, effective, by, **what):
    proposal = typed_changes.one_by_one(
        Contract.objects.get(pk=contract.pk), effective=effective, **what
    )
    applying.apply(proposal, today=effective, by=by)
    return proposal


def reverse(contract, number, by):
    change = Contract.objects.get(pk=contract.pk).changes.get(number=number)
    applying.apply(reversing.reversal_by_sales(change), today=LAST, by=by)


def covered(contract, staff_number):
    """Return the stretches of days on which the person has any cover."""
    stretches = []
    periods = contract.periods.filter(insured__staff_number=f"{staff_number:03d}")
    for first, last in periods.exclude(standing="none").values_list("start", "end"):
        if stretches and (first - stretches[-1][1]).days == 1:
            first = stretches.pop()[0]
        stretches.append((first, last))
    return stretches


def counts(result):
    return result["joiners"], result["leavers"], result["changed"]


class Handler:
    """A claims handler on 31 December 2026, or on `today`."""

    def __init__(self, user):
        self.user = user
        self.today = LAST

    def register(self, contract, number, event_on, cover="death"):
        return settlement.register(
            contract.account,
            contract.insured.get(number=number).pk,
            cover=cover,
            event_on=event_on,
            reported_on=self.today,
            amount=None,
            today=self.today,
            by=self.user,
        )

    def pay(self, claim):
        return self.step(settlement.pay, claim, claim.reserve, final=True, on=self.today)

    def withdraw(self, claim):
        return self.step(settlement.refuse, claim, reason="A mistake")

    def reverse_payment(self, claim):
        return self.step(settlement.reverse_payment, claim, claim.entries.get(kind="claim"))

    def identify(self, claim, is_same_person):
        [other] = other_cover.for_claim(Claim.objects.get(pk=claim.pk))
        return self.step(
            other_cover.identify, claim, cover=other.cover.key, is_same_person=is_same_person
        )

    def step(self, step, claim, *arguments, **options):
        claim = Claim.objects.get(pk=claim.pk)
        step(claim, *arguments, **options, today=self.today, by=self.user, seen=claim.revision)
        return Claim.objects.get(pk=claim.pk)
