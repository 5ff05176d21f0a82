from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from core.messages import Conflict, Refusal
from core.models import Person
from core.reader.schema import BadRows
from groups.contracts.changes import applying, cancelling, previews, reversing, typed_changes
from groups.models import Change, Contract, Event, Insured, Period
from ledger import entries
from ledger.models import Entry, Invoice
from pricing.engine.group.contract_rates import for_days_left
from tests.helpers import FIRST, LAST, assert_books_agree, cover_on, make_contract, send_list, staff
from underwriting.models import Case

JULY = date(2026, 7, 1)
NEW = "013,New Person,1985-06-13,M,100000,yes,"


def row(n, amount=100_000, declared="yes"):
    return f"{n:03d},Person Number{n},1985-06-{n:02d},M,{amount},{declared},"


def counts(result):
    return result["joiners"], result["leavers"], result["changed"]


def apply(proposal, by):
    return applying.apply(proposal, today=proposal.effective, by=by)


def reverse(contract, number, by):
    change = Contract.objects.get(pk=contract.pk).changes.get(number=number)
    return apply(reversing.reversal_by_sales(change), by)


def test_1000_a_year_from_1_july_2024_costs_502_73():
    assert for_days_left(1000_00, date(2024, 7, 1), date(2024, 1, 1), date(2024, 12, 31)) == 502_73


def test_three_people_and_then_the_same_three_and_one_more_are_four(sales):
    three = {f"n{n}": None for n in range(4, 13)}
    contract = make_contract(sales, staff(**three))
    before = {insured.number: insured.premium for insured in contract.insured.all()}
    assert counts(send_list(contract, staff(**three, n13=NEW), JULY, by=sales)) == (1, 0, 0)
    after = {insured.number: insured.premium for insured in contract.insured.all()}
    assert len(after) == 4
    assert before.items() <= after.items()


def test_a_joiner_pays_and_a_leaver_gets_back_the_days_remaining_for_each_cover(contract, sales):
    term = [held.premium for held in contract.periods.first().held.values()]
    due = sum((Decimal(premium) * 184 / 365).quantize(1, "ROUND_HALF_UP") for premium in term) / 100
    assert send_list(contract, staff(n13=NEW), JULY, by=sales)["premium_change"] == f"{due:.2f}"
    assert (
        send_list(contract, staff(n13=NEW, n1=None), JULY, by=sales)["premium_change"]
        == f"{-due:.2f}"
    )
    eve = JULY - timedelta(days=1)
    assert [bool(cover_on(contract, n, day)) for n in (1, 13) for day in (eve, JULY)] == [
        True,
        False,
        False,
        True,
    ]
    assert_books_agree(contract)


def test_a_joiners_age_is_taken_at_the_start_and_the_rate_is_the_contracts(contract, sales):
    send_list(contract, staff(n13="013,Turns Sixtyfive,1961-03-01,F,100000,yes,"), JULY, by=sales)
    rates = {period.held["death"].rate for period in contract.periods.all()}
    assert (len(rates), Case.objects.count()) == (1, 0)


def test_a_joiner_in_an_age_band_that_was_empty_pays_their_own_table_rate(sales):
    contract = make_contract(sales, terms={"rating": "bands-5", "commission": 0, "admin": 0})
    send_list(contract, staff(n13="013,Older Woman,1967-06-01,F,100000,yes,"), JULY, by=sales)
    assert contract.periods.get(insured__number=13).held["death"].rate_per_mille == Decimal("7.428")


def test_a_person_may_leave_and_return_on_the_same_certificate(contract, sales):
    send_list(contract, staff(n1=None), date(2026, 3, 1), by=sales)
    assert counts(send_list(contract, staff(), JULY, by=sales)) == (1, 0, 0)
    periods = contract.periods.filter(insured__number=1).values_list("start", "end")
    assert list(periods) == [(FIRST, date(2026, 2, 28)), (JULY, LAST)]


def test_a_backdated_leaver_gets_back_what_a_later_rise_had_cost(contract, sales):
    send_list(contract, staff(n1=row(1, 110_000)), JULY, by=sales)
    contract.refresh_from_db()
    apply(typed_changes.one_by_one(contract, effective=FIRST, leavers=[1]), sales)
    assert (contract.insured.get(number=1).premium, cover_on(contract, 1, LAST)) == (0, None)
    assert_books_agree(contract)


@pytest.mark.parametrize("day", [FIRST - timedelta(days=1), LAST + timedelta(days=1)])
def test_a_change_outside_the_term_is_refused(contract, sales, day):
    with pytest.raises(Refusal, match="The date must be from"):
        send_list(contract, staff(n1=None), day, by=sales)


def test_cancelling_is_everyone_leaving_and_can_be_reversed(contract, sales):
    send_list(contract, staff(n13=NEW), date(2026, 9, 1), by=sales)
    before = Contract.objects.get().premium
    change = apply(cancelling.cancellation(Contract.objects.get(), effective=JULY), sales)
    assert (change.leavers, contract.periods.filter(end__gte=JULY).count()) == (13, 0)
    with pytest.raises(Conflict, match="is cancelled"):
        send_list(contract, staff(), date(2026, 2, 1), by=sales)
    reverse(contract, change.number, sales)
    assert (Contract.objects.get().premium, Contract.objects.get().cancelled_from) == (before, None)
    for number in (1, change.number, change.number + 1):
        with pytest.raises(Conflict, match="cannot be reversed"):
            reverse(contract, number, sales)


class TestRises:
    """The free cover limit of the contract is 148,000."""

    @pytest.mark.parametrize(
        ("amount", "general", "in_force", "reasons"),
        [
            ("115000", False, 115_000, None),
            ("115000.01", False, 100_000, ["increase"]),
            ("148000", True, 148_000, None),
            ("148000.01", True, 148_000, ["increase", "above-free-cover-limit"]),
            ("200000", False, 100_000, ["increase", "above-free-cover-limit"]),
            ("60000", False, 60_000, None),
        ],
    )
    def test_a_rise_needs_no_evidence_only_within_its_rules(
        self, contract, sales, amount, general, in_force, reasons
    ):
        assert counts(
            send_list(contract, staff(n1=row(1, amount)), JULY, by=sales, general_rise=general)
        ) == (0, 0, 1)
        assert cover_on(contract, 1, JULY) == {"death": in_force, "injury": in_force / 2}
        assert [case.reasons for case in Case.objects.all()] == ([reasons] if reasons else [])

    def test_the_case_follows_the_sum_and_ends_when_it_is_not_needed(self, contract, sales):
        for amount in (130_000, 140_000):
            send_list(contract, staff(n1=row(1, amount)), JULY, by=sales)
        assert (Case.objects.get().death_sum, cover_on(contract, 1, JULY)["death"]) == (
            140_000_00,
            100_000,
        )
        send_list(contract, staff(), JULY, by=sales)
        assert Case.objects.get().status == "withdrawn"

    def test_signing_the_declaration_brings_full_cover_and_leaving_ends_the_case(self, sales):
        contract = make_contract(sales, staff(n1=row(1, declared="no"), n2=row(2, declared="no")))
        send_list(contract, staff(n2=None), JULY, by=sales)
        assert ["death" in cover_on(contract, 1, day) for day in (FIRST, JULY)] == [False, True]
        assert {case.status for case in Case.objects.all()} == {"withdrawn"}


class TestMatching:
    def test_by_staff_number_then_tax_number_then_name_with_birth_date(self, sales):
        contract = make_contract(sales, staff(n2=row(2) + "2930400010"))
        renamed = {
            "n1": "001,Married Number1,1985-06-01,M,100000,yes,",
            "n2": "X2,Other Name,1985-06-02,M,100000,yes,2930400010",
            "n3": ",NUMBER3 PERSON,1985-06-03,M,100000,yes,",
        }
        result = send_list(contract, staff(**renamed), JULY, by=sales)
        assert (counts(result), result["details_changed"], result["premium_change"]) == (
            (0, 0, 0),
            3,
            "0.00",
        )
        assert (contract.insured.get(number=1).name, Person.objects.count()) == (
            "Married Number1",
            12,
        )

    def test_two_people_with_one_staff_number_are_told_apart(self, sales):
        twin = "001,Another Man,1990-01-01,M,100000,yes,"
        contract = make_contract(sales, staff(n13=twin))
        assert counts(send_list(contract, staff(n1=None, n13=twin), JULY, by=sales)) == (0, 1, 0)
        assert (cover_on(contract, 1, JULY), bool(cover_on(contract, 13, JULY))) == (None, True)

    @pytest.mark.parametrize(
        ("rows", "cause"),
        [
            ({"n13": row(1)}, "same person as in row 2"),
            ({"n13": NEW, "n14": NEW}, "same person as in row 14"),
            ({"n13": ",,1985-06-01,M,100000,yes,"}, "needs a staff number"),
            ({"n1": "001,Somebody Else,1985-06-01,M,100000,yes,"}, "may be the member"),
            (
                {"n1": "001,Person Number1,1985-06-02,M,100000,yes,AB12345", "n2": None},
                "more than one member",
            ),
        ],
    )
    def test_a_doubtful_row_is_a_bad_row(self, sales, rows, cause):
        contract = make_contract(sales, staff(n2=row(2) + "AB12345"))
        with pytest.raises(BadRows) as refusal:
            send_list(contract, staff(**rows), JULY, by=sales)
        assert cause in str(refusal.value.problems[0].cause)
        assert Change.objects.count() == 1

    def test_a_skipped_row_does_not_make_its_person_a_leaver(self, contract, sales):
        result = send_list(
            contract, staff(n1=row(1, "lots"), n2=None), JULY, by=sales, skip_bad_rows=True
        )
        assert (counts(result), bool(cover_on(contract, 1, JULY))) == ((0, 1, 0), True)

    def test_a_skipped_row_that_names_nobody_stops_the_leavers(self, contract, sales):
        with pytest.raises(Refusal, match="leavers cannot be told"):
            send_list(
                contract, staff(n1=",,never,M,100000,yes,"), JULY, by=sales, skip_bad_rows=True
            )

    def test_a_list_without_a_column_leaves_that_detail_alone(self, sales):
        contract = make_contract(sales, staff(n1=row(1, declared="no")))
        shorter = "\n".join(",".join(line.split(",")[:5]) for line in staff().splitlines())
        assert send_list(contract, shorter, JULY, by=sales)["change"] is None

    def test_yearly_salaries_in_a_later_list_are_not_taken_for_monthly_ones(self, sales):
        def salaries(heading, pay):
            return f"staff no,age,sex,{heading}\n" + "\n".join(f"{n},40,M,{pay}" for n in range(12))

        contract = make_contract(
            sales, salaries("Оклад", 10_000), {"sum_insured": {"salary_multiple": 1}}
        )
        for heading, pay in (("Annual salary", 120_000), ("Salary", 10_000)):
            assert send_list(contract, salaries(heading, pay), JULY, by=sales)["change"] is None


@pytest.mark.parametrize(
    ("what", "cause"),
    [
        (
            {
                "joiners": [
                    {"staff_number": "001", "age": 40, "sex": "male", "sum_insured": Decimal(1)}
                ]
            },
            "already in",
        ),
        (
            {
                "joiners": [
                    {"staff_number": "x", "age": 81, "sex": "male", "sum_insured": Decimal(1)}
                ]
            },
            "outside the entry ages",
        ),
        ({"joiners": [{"staff_number": "x", "age": 40, "sex": "male"}]}, "“Sum insured” is needed"),
        ({"changes": {1: {"staff_number": "002", "name": "Person Number2"}}}, "already in"),
        ({"leavers": [99]}, "not a member's"),
        ({"leavers": [1, 1]}, "named twice"),
    ],
)
def test_a_single_change_that_cannot_be_is_refused(contract, what, cause):
    with pytest.raises(Refusal, match=cause):
        typed_changes.one_by_one(contract, effective=JULY, **what)


def test_a_failure_halfway_through_a_list_leaves_nothing_half_applied(contract, sales, monkeypatch):
    def everything():
        models = (Person, Insured, Event, Period, Change, Entry, Invoice, Case, Contract)
        return [list(model.objects.order_by("pk").values()) for model in models]

    before = everything()
    monkeypatch.setattr("underwriting.case_queue.refer", lambda *args, **kwargs: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        send_list(contract, staff(n1=None, n2=row(2, 140_000), n13=NEW), JULY, by=sales)
    assert everything() == before


days = st.integers(0, 364).map(lambda n: FIRST + timedelta(days=n))
lists = st.dictionaries(
    st.integers(1, 16),
    st.none() | st.tuples(st.decimals(1, 250_000, places=2), st.sampled_from(["yes", "yes", "no"])),
    max_size=6,
).map(lambda drawn: staff(**{f"n{n}": given and row(n, *given) for n, given in drawn.items()}))
runs = st.lists(st.tuples(lists, days, st.booleans()), min_size=1, max_size=4)
reusing_fixtures = settings(
    max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture]
)


@reusing_fixtures
@given(runs, st.none() | days, st.randoms())
def test_any_run_of_changes_and_then_their_reversals_leaves_the_premium_as_it_was(
    contract, sales, run, cancelled, chance
):
    def standing():
        periods = contract.periods.values_list("insured__number", "start", "end", "covers")
        return (
            entries.totals(contract.account),
            list(periods),
            Case.objects.filter(status="open").count(),
        )

    with transaction.atomic():
        before = standing()
        made = [
            send_list(contract, text, day, by=sales, general_rise=rise)["change"]
            for text, day, rise in run
        ]
        if cancelled:
            reverse(
                contract,
                apply(
                    cancelling.cancellation(Contract.objects.get(), effective=cancelled), sales
                ).number,
                sales,
            )
        assert_books_agree(contract)
        for number in filter(None, chance.sample(made, len(made))):
            reverse(contract, number, sales)
        assert_books_agree(contract)
        assert standing() == before
        transaction.set_rollback(True)


@reusing_fixtures
@given(runs)
def test_a_repeated_list_changes_nothing(contract, sales, run):
    with transaction.atomic():
        for text, day, rise in run:
            send_list(contract, text, day, by=sales, general_rise=rise)
            again = send_list(contract, text, day, by=sales, general_rise=rise)
            assert (again["change"], again["premium_change"]) == (None, "0.00")
        transaction.set_rollback(True)


class TestPreview:
    def effect_of_reversing(self, number):
        change = Contract.objects.get().changes.get(number=number)
        return previews.effect(reversing.reversal_by_sales(change))

    def test_a_reversal_counts_what_it_does(self, contract, sales):
        send_list(contract, staff(n1=None, n2=None, n3=row(3, 90_000), n13=NEW), JULY, by=sales)
        shown = self.effect_of_reversing(2)
        change = reverse(contract, 2, sales)
        assert counts(shown) == (change.joiners, change.leavers, change.changed) == (2, 1, 1)
        assert not shown["has_later"]
        assert "Joiners: 2; leavers: 1; changed cover: 1" in str(change.invoice.text)

    def test_overlapping_changes_show_their_parts(self, contract, sales):
        for day in (date(2026, 10, 1), JULY):
            send_list(contract, staff(n13=NEW), day, by=sales)
        first = self.effect_of_reversing(2)
        second = self.effect_of_reversing(3)
        assert (counts(first), first["amount"], first["has_later"]) == ((0, 0, 0), 0, True)
        days, amounts = zip(*second["steps"][0]["parts"], strict=True)
        assert (days, sum(amounts)) == ((184, 92), second["amount"])

    def test_it_shows_the_sum_in_force_beside_that_applied_for(self, contract):
        edits = {1: {"sum_insured": Decimal(130_000)}}
        [step] = previews.effect(typed_changes.one_by_one(contract, effective=JULY, changes=edits))[
            "steps"
        ]
        assert step["after"] == {"in_force": 100_000_00, "asked": 130_000_00, "standing": "limited"}


def test_an_option_in_the_address_is_refused_and_not_passed_over(contract, api):
    url = f"/api/v1/contracts/{contract.pk}/cancel/?dry_run=true"
    answer = api().post(url, {"effective": "2026-07-01"})
    assert (answer.status_code, Change.objects.count()) == (400, 1)
    assert answer.json()["error"]["details"][0]["field"] == "dry_run"
