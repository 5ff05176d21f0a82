"""Drives the product and the plain model with the same random steps, and compares them."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from stdnum.ua import rntrc

from core.messages import Refusal
from groups.contracts.changes import applying, cancelling, reversing, typed_changes
from groups.models import Contract, Review
from groups.renewals import due_reviews
from ledger.claims import settlement
from ledger.models import Claim
from portfolio.operations import ledger_check
from portfolio.people import contradictions
from pricing.engine.covers import STAND_IN
from tests import helpers
from tests.groups.contracts.scheme_year.model import (
    ANNIVERSARY,
    FIRST,
    LAST,
    Refused,
    Row,
    Scheme,
    round_half_up,
)
from tests.groups.history import book
from underwriting import decisions
from underwriting.models import Case

TODAY = LAST
SUM = 100_000
HEADINGS = (
    "staff number,name,birth date,sex,sum insured,declaration,tax id,hire date,termination date"
)


@dataclass(frozen=True)
class Details:
    staff_number: str
    name: str
    born: date
    sex: str
    tax_number: str
    has_signed: bool = True


def invent_person(number, name, born, sex, **more):
    """Return a person's details, with a valid tax number."""
    digits = f"{(born - date(1899, 12, 31)).days:05d}{number:03d}{1 if sex == 'male' else 2}"
    return Details(
        f"{number:03d}", name, born, sex, digits + rntrc.calc_check_digit(digits), **more
    )


STEADY = {
    f"steady{n}": invent_person(n, f"Steady{n} Worker{n}", date(1980, 1, n), "male")
    for n in range(1, 11)
}
PEOPLE = {
    **STEADY,
    "anna": invent_person(11, "Коваль Анна", date(1990, 2, 11), "female"),
    "borys": invent_person(12, "Мороз Борис", date(1975, 3, 12), "male"),
    "vira": invent_person(13, "Ткач Віра", date(1988, 4, 13), "female"),
    "hlib": invent_person(14, "Шевчук Гліб", date(1969, 5, 14), "male"),
    # She gets Borys's staff number when he is gone.
    "daryna": invent_person(12, "Бойко Дарина", date(1975, 6, 15), "female"),
    "unsigned": invent_person(16, "Лис Євген", date(1972, 7, 16), "male", has_signed=False),
}
FOUNDERS = [*STEADY, "anna", "borys", "unsigned"]
MOVING = ["anna", "borys", "vira", "hlib", "daryna"]
ELSEWHERE = ["anna", "vira"]
"""They work for a second employer too."""
SHARES_A_NUMBER = {"borys": "daryna", "daryna": "borys"}
CORRECTIONS = {
    "anna": {"name": "Петренко Анна"},
    "vira": {"staff_number": "113"},
    "hlib": {"name": "Шевчук Глеб"},
    "unsigned": {"tax_number": PEOPLE["unsigned"].tax_number[:-2] + "99"},
}
KEY_BY_BIRTH_DATE = {details.born: key for key, details in PEOPLE.items()}

# Few days, so that steps often meet on one.
days = st.sampled_from(
    [FIRST, *(date(2026, month, day) for month in (3, 9, 10, 11) for day in (1, 10, 20)), LAST]
)
sums = st.sampled_from([SUM, SUM, 105_000, 110_000])
names = st.sampled_from(MOVING)
plain_rows = sums.map(Row)
joining_dates = st.one_of(st.none(), days, st.just(date(2019, 5, 5)))
leaving_dates = st.one_of(st.none(), days, st.just(date(2028, 5, 5)))
dated_rows = st.builds(Row, sums, joining_dates, leaving_dates).filter(
    lambda row: not (row.joined and row.left and row.left < row.joined)
)


def as_file(people, rows):
    lines = [HEADINGS]
    for key, row in rows.items():
        person = people[key]
        cells = [
            person.staff_number,
            person.name,
            person.born,
            person.sex,
            row.amount,
            "yes" if person.has_signed else "no",
            person.tax_number,
            row.joined,
            row.left,
        ]
        lines.append(",".join(str(cell or "") for cell in cells))
    return "\n".join(lines)


def make_contracts(users):
    """Return the scheme, and a second employer's that has two of its people."""
    terms = {"covers": {"injury": 1}}
    founders = as_file(PEOPLE, dict.fromkeys(FOUNDERS, Row(SUM)))
    scheme = helpers.make_contract(users["sales"], founders, terms)
    colleagues = {
        f"other{n}": invent_person(100 + n, f"Other{n} Person{n}", date(1981, 1, n), "male")
        for n in range(1, 10)
    }
    staff = as_file(PEOPLE | colleagues, dict.fromkeys([*ELSEWHERE, *colleagues], Row(SUM)))
    other = helpers.make_contract(users["sales"], staff, {"months": 24}, FIRST, "Second employer")
    return scheme, other


class SchemeYear(RuleBasedStateMachine):
    """Each rule takes one step in the model and in the product. People are named by their key."""

    def __init__(self, users, scheme, other):
        super().__init__()
        self.rollback = transaction.atomic()
        self.rollback.__enter__()
        self.users = users
        self.ids = (scheme.pk, other.pk)
        self.people = dict(PEOPLE)
        self.model = Scheme(dict.fromkeys(FOUNDERS, SUM), unsigned={"unsigned"})
        self.rates = rates_of(scheme)
        self.changes = []
        """For each in the model's history: its number, and who was held from next year before."""
        self.claim_ids = []
        self.next_year = None
        self.held_next_year = set()

    def teardown(self):
        try:
            assert ledger_check.check()[1] == []
            assert contradictions.findings() == []
        finally:
            transaction.set_rollback(True)
            self.rollback.__exit__(None, None, None)

    @property
    def contract(self):
        return Contract.objects.get(pk=self.ids[0])

    def insured(self, key, contract=None):
        return (contract or self.contract).insured.filter(birth_date=PEOPLE[key].born).first()

    def take_step_in_both(self, in_model, in_product, refusal="cover behind claim"):
        """Take a step in both, or see both refuse it. Return whether it was taken."""
        try:
            in_model()
        except Refused:
            with pytest.raises(Refusal, match=refusal), transaction.atomic():
                in_product()
            return False
        in_product()
        return True

    def change(self, step, arguments, in_product):
        """Make an employer's change in both, and note its number so that it can be reversed."""
        count = self.contract.changes.count()
        staying = self.staying_on()
        held = set(self.held_next_year)
        if not self.take_step_in_both(lambda: self.model.change(step, *arguments), in_product):
            return
        self.hold_new_joiners(staying)
        stored = self.contract.changes.filter(number__gt=count).exclude(kind="insurer").first()
        if stored:
            self.changes.append((stored.number, held if self.next_year else None))
        else:  # It changed nothing, so there is nothing to reverse.
            self.model.people, self.model.full_lists, _ = self.model.history.pop()

    def staying_on(self):
        """Return who is on the list as the next year begins."""
        return {key for key in PEOPLE if self.is_on(key, ANNIVERSARY)}

    def hold_new_joiners(self, staying_before):
        """Someone whose death is claimed is held back from next year, if they are new to it."""
        for key in self.staying_on() - staying_before:
            self.held_next_year.discard(key)
            if self.model.death_claims(key):
                self.held_next_year.add(key)

    def change_by_hand(self, day, **what):
        proposal = typed_changes.one_by_one(self.contract, effective=day, **what)
        applying.apply(proposal, today=TODAY, by=self.users["sales"])

    def is_on(self, key, day):
        return key in self.model.people and self.model.people[key].is_on(day)

    def is_running(self):
        return self.model.cancelled_from is None

    # The employer.

    @precondition(is_running)
    @rule(day=days, rows=st.dictionaries(names, plain_rows))
    def send_a_plain_list(self, day, rows):
        self.send_a_list(day, rows)

    @precondition(is_running)
    @rule(day=days, rows=st.dictionaries(names, plain_rows | dated_rows))
    def send_a_list(self, day, rows):
        rows = {**dict.fromkeys([*STEADY, "unsigned"], Row(SUM)), **rows}
        content = as_file(self.people, rows)
        self.change(
            self.model.full_list,
            (day, rows),
            lambda: helpers.send_list(self.contract, content, day, by=self.users["sales"]),
        )

    @precondition(is_running)
    @rule(day=days, rows=st.dictionaries(names, dated_rows, min_size=1, max_size=3))
    def send_changes(self, day, rows):
        """Whoever would make a bad row, as an unknown leaver does, is left out of the file."""
        rows = {
            key: row
            for key, row in rows.items()
            if (key in self.model.people or not row.left)
            and not (row.left and self.model.joined_after(key, row.left, day))
            and not self.is_on(SHARES_A_NUMBER.get(key), day)
        }
        content = as_file(self.people, rows)
        sales = self.users["sales"]
        if rows:
            self.change(
                self.model.changes_only,
                (day, rows),
                lambda: helpers.send_list(self.contract, content, day, by=sales, changes_only=True),
            )

    @precondition(is_running)
    @rule(key=names, day=days, amount=sums)
    def join_or_change_the_sum(self, key, day, amount):
        person = self.people[key]
        if self.is_on(key, day):
            edit = {self.insured(key).number: {"sum_insured": Decimal(amount)}}
            self.change(
                self.model.set_sum,
                (key, day, amount),
                lambda: self.change_by_hand(day, changes=edit),
            )
        elif not self.is_on(SHARES_A_NUMBER.get(key), day):
            joiner = {
                "staff_number": person.staff_number,
                "name": person.name,
                "birth_date": person.born,
                "sex": person.sex,
                "tax_number": person.tax_number,
                "sum_insured": Decimal(amount),
            }
            self.change(
                self.model.join,
                (key, day, amount),
                lambda: self.change_by_hand(day, joiners=[joiner]),
            )

    @precondition(is_running)
    @rule(key=names, day=days)
    def leave(self, key, day):
        if self.is_on(key, day) and (self.model.died_on(key) or date.max) >= day:
            leavers = [self.insured(key).number]
            self.change(
                self.model.leave, (key, day), lambda: self.change_by_hand(day, leavers=leavers)
            )

    @precondition(is_running)
    @rule(key=names, three_days=st.lists(days, min_size=3, max_size=3, unique=True).map(sorted))
    def correct_a_joining_date_and_then_leave(self, key, three_days):
        joined, left, mistyped = three_days
        self.join_or_change_the_sum(key, mistyped, SUM)
        self.join_or_change_the_sum(key, joined, SUM)
        self.leave(key, left)

    @rule(key=st.sampled_from(sorted(CORRECTIONS)))
    def correct_a_name_or_number_from_the_next_file_on(self, key):
        self.people[key] = replace(self.people[key], **CORRECTIONS[key])

    @precondition(lambda self: self.is_running() and not self.next_year and self.model.turn > 2)
    @rule(day=days)
    def cancel(self, day):
        def in_product():
            proposal = cancelling.cancellation(self.contract, effective=day)
            applying.apply(proposal, today=TODAY, by=self.users["sales"])

        self.change(self.model.cancel, (day,), in_product)

    @precondition(lambda self: self.changes)
    @rule()
    def reverse_the_last_change(self):
        def in_product():
            change = self.contract.changes.get(number=self.changes[-1][0])
            applying.apply(reversing.reversal_by_sales(change), today=TODAY, by=self.users["sales"])

        staying = self.staying_on()
        if self.take_step_in_both(self.model.reverse_last_change, in_product):
            _, held_before = self.changes.pop()
            if held_before is None:
                self.hold_new_joiners(staying)
            else:
                self.held_next_year = held_before

    # The underwriter.

    @precondition(is_running)
    @rule(outcome=st.sampled_from(["standard", "declined"]), day=days)
    def decide_or_undo(self, outcome, day):
        by = self.users["underwriter"]
        case = Case.objects.filter(source="groups", subject_id=self.insured("unsigned").pk).latest(
            "pk"
        )
        if self.model.decisions.pop("unsigned", None):
            decisions.undo(case, today=TODAY, by=by)
            return
        helpers.gather(case, by)
        decisions.decide(case, outcome=outcome, effective_on=day, reason="Why", today=TODAY, by=by)
        self.model.decisions["unsigned"] = outcome, day

    @precondition(lambda self: self.is_running() and not self.next_year)
    @rule()
    def renew(self):
        due_reviews.open_due_reviews(book.OPENS)
        review = Review.objects.get(year__contract=self.ids[0])
        self.next_year = book.renewed(review, self.users, TODAY).pk
        self.carries_over = book.fresh(review).figures["options"][-1]["carries_over"]
        self.held_next_year = {key for key in PEOPLE if self.model.death_claims(key)}

    # The claims handler.

    @rule(key=names, day=days, cover=st.sampled_from(["death", "death", "injury"]))
    def claim_here(self, key, day, cover):
        if insured := self.insured(key):
            self.claim(insured, key, cover, day, is_here=True)

    @rule(key=st.sampled_from(ELSEWHERE), day=days)
    def claim_a_death_with_the_other_employer(self, key, day):
        insured = self.insured(key, Contract.objects.get(pk=self.ids[1]))
        self.claim(insured, key, "death", day, is_here=False)

    def claim(self, insured, key, cover, day, is_here):
        def in_product():
            claim = settlement.register(
                insured.contract.account,
                insured.pk,
                cover=cover,
                event_on=day,
                reported_on=TODAY,
                amount=100,
                today=TODAY,
                by=self.users["claims"],
            )
            self.claim_ids.append(claim.pk)

        causes = "person's death on|not covered|already for this event"
        self.take_step_in_both(
            lambda: self.model.register(key, cover, day, is_here), in_product, causes
        )

    @precondition(lambda self: self.claim_ids)
    @rule(
        position=st.integers(0, 3), status=st.sampled_from(["paid", "paid", "upheld", "withdrawn"])
    )
    def settle_a_claim_or_reverse_its_payment(self, position, status):
        position %= len(self.claim_ids)
        in_model = self.model.claims[position]
        claim = Claim.objects.get(pk=self.claim_ids[position])
        step = {"today": TODAY, "by": self.users["claims"], "seen": claim.revision}
        if in_model.status == "paid":
            payment = claim.entries.filter(kind="claim").latest("pk")
            settlement.reverse_payment(claim, payment, **step)
            self.model.set_status(in_model, "open")
        elif in_model.status == "open" and (status != "upheld" or claim.cover == "death"):

            def in_product():
                if status == "paid":
                    settlement.pay(claim, 100, final=True, on=TODAY, **step)
                else:
                    settlement.refuse(claim, reason="Why", death_stands=status == "upheld", **step)

            self.take_step_in_both(
                lambda: self.model.set_status(in_model, status), in_product, "Correct a date"
            )
        if not self.model.death_claims(in_model.person):
            for held in (self.held_next_year, *(held for _, held in self.changes if held)):
                held.discard(in_model.person)

    # After each step.

    @invariant()
    def cover_and_premium_agree(self):
        contract = self.contract
        members = {
            KEY_BY_BIRTH_DATE[member.birth_date]: member for member in contract.insured.all()
        }
        assert len(members) == contract.insured.count(), "Someone has two certificates"
        covers = changes_of_cover(contract)
        for key in PEOPLE:
            is_known = key in self.model.people
            expected = self.model.changes_of_cover(key) if is_known else []
            assert covers[key] == expected, f"{key}'s cover differs: {covers[key]}, not {expected}"
            premium = self.model.premium(key, self.rates) if is_known else 0
            assert (members[key].premium if key in members else 0) == premium, key
        assert contract.premium == sum(member.premium for member in members.values())

    @precondition(lambda self: self.next_year)
    @invariant()
    def next_year_agrees(self):
        contract = Contract.objects.get(pk=self.next_year)
        covers = changes_of_cover(contract)
        rates = rates_of(contract)
        premiums = {
            KEY_BY_BIRTH_DATE[member.birth_date]: member.premium
            for member in contract.insured.all()
        }
        for key in PEOPLE:
            cover = None if key in self.held_next_year else self.model.cover_next_year(key)
            if key == "unsigned" and cover and not self.carries_over:
                cover = "accidents", SUM
            assert covers[key] == ([(ANNIVERSARY, cover)] if cover else []), key
            cover_rates = [rate for (kind, _), rate in rates.items() if cover and kind == cover[0]]
            assert premiums.get(key, 0) == sum(
                round_half_up(cover[1] * rate / 10) for rate in cover_rates
            ), key
        open_cases = Case.objects.filter(status="open").values_list("person", flat=True)
        assert len(open_cases) == len(set(open_cases)), "Someone has two open cases"


def changes_of_cover(contract):
    """Return, for each person, each day on which their cover differs from the day before."""
    by_day = defaultdict(dict)
    for period in contract.periods.select_related("insured"):
        held = period.held.get("death") or period.held.get(STAND_IN)
        cover_from = by_day[KEY_BY_BIRTH_DATE[period.insured.birth_date]]
        cover_from[period.start] = (period.standing, held.sum_insured // 100) if held else None
        if period.end < contract.end:
            cover_from[period.end + timedelta(days=1)] = None
    changes = defaultdict(list)
    for key, cover_from in by_day.items():
        for day, cover in cover_from.items():
            if cover != (changes[key][-1][1] if changes[key] else None):
                changes[key].append((day, cover))
    return changes


def rates_of(contract):
    """Return the rate per mille that the contract's certificates print, by standing and cover."""
    return {
        (period.standing, code): held.rate_per_mille
        for period in contract.periods.all()
        for code, held in period.held.items()
    }
