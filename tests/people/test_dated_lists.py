"""Rows' own dates, late lists, and files of changes."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from core.messages import Refusal
from core.reader.schema import BadRows
from tests.helpers import (
    FIRST,
    LAST,
    assert_books_agree,
    cover_on,
    gather,
    make_contract,
    send_list,
    staff,
)
from tests.people.scheme import (
    by_hand,
    changes_file,
    counts,
    covered,
    dated_list,
    dated_row,
    day,
    ivan,
    joiner,
    reverse,
)
from underwriting import decisions
from underwriting.models import Case

MARCH, SEPTEMBER, OCTOBER, NOVEMBER = (day(month, 1) for month in (3, 9, 10, 11))
ALL_YEAR = [(FIRST, LAST)]


@pytest.fixture
def send(contract, sales):
    return lambda content, on, **options: send_list(contract, content, on, by=sales, **options)


class TestRowsOwnDates:
    LIST = dated_list(
        dated_row(13, hired="03.02.2026"),
        dated_row(1, left="06.02.2026"),
        dated_row(2, left="15.03.2026"),
    )

    def test_cover_and_claims_follow_each_date(self, contract, send, handler):
        assert counts(send(self.LIST, MARCH)) == (1, 2, 0)
        assert covered(contract, 13) == [(day(2, 3), LAST)]
        assert covered(contract, 1) == [(FIRST, day(2, 6))]
        assert covered(contract, 2) == [(FIRST, day(3, 15))]
        assert handler.register(contract, 13, day(2, 10), "injury").reserve == 50_000_00
        with pytest.raises(Refusal, match="not covered on 2026-02-25"):
            handler.register(contract, 1, day(2, 25))
        assert_books_agree(contract)

    def test_each_pays_for_their_own_days(self, contract, send):
        term = [held.premium for held in contract.periods.first().held.values()]

        def for_days(days):
            return sum((Decimal(each) * days / 365).quantize(1, "ROUND_HALF_UP") for each in term)

        expected = (for_days(332) - for_days(328) - for_days(291)) / 100
        assert send(self.LIST, MARCH)["premium_change"] == f"{expected:.2f}"

    @pytest.mark.parametrize("again_on", [MARCH, day(3, 10), day(4, 1)])
    def test_the_same_rows_again_change_nothing(self, send, again_on):
        send(self.LIST, MARCH)
        assert send(self.LIST, again_on)["change"] is None

    def test_dates_before_the_previous_list_take_the_lists_own(self, contract, send):
        send(dated_list(), MARCH)
        rows = dated_row(13, hired="03.02.2026"), dated_row(1, left="06.02.2026")
        result = send(dated_list(*rows), day(4, 1))
        assert covered(contract, 13) == [(day(4, 1), LAST)]
        assert covered(contract, 1) == [(FIRST, day(3, 31))]
        assert "date: Person Number13 · 013, Person Number1 · 001" in result["warnings"][0]

    def test_a_members_joining_date_and_a_leaving_beyond_the_term_do_nothing(self, send):
        rows = dated_row(1, hired="03.02.2026"), dated_row(2, left="01.06.2027")
        assert counts(send(dated_list(*rows), MARCH)) == (0, 0, 0)

    def test_someone_who_came_and_went_between_two_lists_has_those_days(self, contract, send):
        assert counts(send(dated_list(dated_row(13, "03.02.2026", "20.02.2026")), MARCH)) == (
            1,
            1,
            0,
        )
        assert covered(contract, 13) == [(day(2, 3), day(2, 20))]

    def test_former_staff_are_not_added(self, contract, send):
        rows = dated_row(13, "03.02.2019", "20.02.2024"), dated_row(14, "03.02.2019", "20.02.2026")
        assert counts(send(dated_list(*rows), MARCH)) == (0, 0, 0)

    def test_a_hire_ahead_starts_then_and_one_after_the_term_not_at_all(self, contract, send):
        result = send(dated_list(dated_row(13, "10.03.2026"), dated_row(14, "10.01.2027")), MARCH)
        assert covered(contract, 13) == [(day(3, 10), LAST)]
        assert covered(contract, 14) == []
        assert "hired after the contract ends" in result["warnings"][0]

    @pytest.mark.parametrize(
        ("left", "on", "last"),
        [
            ("", day(3, 10), LAST),
            ("20.03.2026", day(3, 10), day(3, 20)),
            ("12.03.2026", day(3, 10), day(3, 12)),
            ("20.03.2026", day(4, 1), day(3, 20)),
            ("15.04.2026", day(4, 1), day(4, 15)),
        ],
    )
    def test_a_later_list_moves_or_withdraws_a_leaving_date(self, contract, send, left, on, last):
        send(self.LIST, MARCH)
        send(dated_list(dated_row(2, left=left)), on)
        assert covered(contract, 2) == [(FIRST, last)]

    def test_a_leaving_entered_by_hand_outlives_a_list_without_it(self, contract, send, sales):
        by_hand(contract, day(3, 16), sales, leavers=[2])
        send(dated_list(), MARCH)
        assert covered(contract, 2) == [(FIRST, day(3, 15))]

    def test_someone_moved_to_another_post_has_two_rows_and_stays(self, contract, send):
        content = (
            dated_list(dated_row(1, hired="07.02.2026")) + "\n" + dated_row(1, left="06.02.2026")
        )
        assert counts(send(content, MARCH)) == (0, 0, 0)

    def test_a_date_over_sixty_days_back_is_warned_of(self, send):
        rows = dated_row(13, hired="02.07.2026"), dated_row(14, hired="03.07.2026")
        [warning] = send(dated_list(*rows), SEPTEMBER)["warnings"]
        assert warning.endswith("over 60 days before the list's: Person Number13 · 013.")

    def test_the_first_lists_dates_count_too(self, sales):
        content = dated_list(dated_row(1, left="15.01.2026"), dated_row(2, hired="01.02.2026"))
        contract = make_contract(sales, content)
        assert covered(contract, 1) == [(FIRST, day(1, 15))]
        assert covered(contract, 2) == [(day(2, 1), LAST)]
        assert_books_agree(contract)

    def test_a_word_that_marks_a_leaver_takes_the_lists_date(self, contract, send):
        lines = staff().splitlines()
        words = ["Статус", "Звільнений", *["Працює"] * 11]
        send("\n".join(map(",".join, zip(lines, words, strict=True))), MARCH)
        assert covered(contract, 1) == [(FIRST, day(2, 28))]


class TestLateLists:
    OCTOBERS = dated_list(dated_row(13), dated_row(2, amount=110_000), without=[1])

    @pytest.mark.parametrize("novembers", [dated_list(), dated_list(dated_row(14))])
    def test_octobers_list_after_novembers_holds_for_october_only(self, contract, send, novembers):
        send(novembers, NOVEMBER)
        result = send(self.OCTOBERS, OCTOBER)
        assert counts(result) == (1, 1, 1)
        assert "holds only until then" in result["warnings"][0]
        assert covered(contract, 1) == [(FIRST, day(9, 30)), (NOVEMBER, LAST)]
        assert covered(contract, 13) == [(OCTOBER, day(10, 31))]
        sums = [cover_on(contract, 2, on)["death"] for on in (SEPTEMBER, OCTOBER, NOVEMBER)]
        assert sums == [100_000, 110_000, 100_000]
        assert_books_agree(contract)

    def test_reversing_novembers_lets_octobers_run_on(self, contract, send, sales):
        send(dated_list(), NOVEMBER)
        send(self.OCTOBERS, OCTOBER)
        reverse(contract, 2, sales)
        assert covered(contract, 1) == [(FIRST, day(9, 30))]
        assert covered(contract, 13) == [(OCTOBER, LAST)]

    def test_reversing_octobers_leaves_what_novembers_said(self, contract, send, sales):
        send(self.OCTOBERS, OCTOBER)
        send(self.OCTOBERS, NOVEMBER)
        reverse(contract, 2, sales)
        assert covered(contract, 1) == [(FIRST, day(10, 31))]
        assert covered(contract, 13) == [(NOVEMBER, LAST)]
        assert cover_on(contract, 2, NOVEMBER)["death"] == 110_000

    def test_an_edit_is_undone_though_later_lists_without_its_column_came(
        self, contract, send, sales
    ):
        by_hand(contract, MARCH, sales, changes={1: {"risk_group": 4}})
        send(dated_list(), OCTOBER)
        reverse(contract, 2, sales)
        assert contract.periods.filter(insured__number=1).count() == 1

    def test_it_leaves_single_changes_and_rows_own_dates_alone(self, contract, send, sales):
        send(dated_list(), SEPTEMBER)
        by_hand(
            contract, day(9, 20), sales, leavers=[1], changes={3: {"sum_insured": Decimal(90_000)}}
        )
        by_hand(contract, day(10, 15), sales, joiners=[joiner(13)])
        rows = dated_row(13), dated_row(14, hired="15.09.2026"), dated_row(3, amount=90_000)
        send(dated_list(*rows, dated_row(2, left="20.10.2026"), without=[1]), NOVEMBER)
        result = send(dated_list(without=[2]), OCTOBER)
        assert (counts(result), result["premium_change"]) == ((0, 0, 0), "0.00")
        assert "keep the joining or leaving dates" in result["warnings"][1]

    def test_it_knows_a_member_by_a_name_that_was_corrected_later(self, sales):
        def named(first):
            return "\n".join(line.split(",", 1)[1] for line in staff(n1=first).splitlines())

        contract = make_contract(sales, named("001,Ковал Іван,1980-01-01,M,100000,yes,"))
        by_hand(contract, NOVEMBER, sales, changes={1: {"name": "Коваль Іван"}})
        right = named("001,Коваль Іван,1980-01-01,M,100000,yes,")
        assert counts(send_list(contract, right, OCTOBER, by=sales)) == (0, 0, 0)


lists = st.dictionaries(
    st.integers(2, 12).map(lambda month: day(month, 1)),
    st.dictionaries(st.integers(11, 15), st.sampled_from([100_000, 105_000, 110_000])),
    min_size=2,
    max_size=5,
)


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(lists, st.randoms())
def test_in_any_order_and_after_any_reversal_the_latest_list_by_date_holds(
    contract, sales, lists, chance
):
    def check(standing):
        for on in (day(month, 15) for month in range(1, 13)):
            latest = max((each for each in standing if each <= on), default=None)
            expected = lists[latest] if latest else {11: 100_000, 12: 100_000}
            periods = contract.periods.filter(start__lte=on, end__gte=on, insured__number__gt=10)
            found = periods.values_list("insured__staff_number", "death_sum")
            assert {int(number): amount // 100 for number, amount in found} == expected

    with transaction.atomic():
        order = chance.sample(sorted(lists), len(lists))
        for on in order:
            rows = [dated_row(n, amount=amount) for n, amount in lists[on].items()]
            send_list(contract, dated_list(*rows, without=[11, 12]), on, by=sales)
        check(order)
        for on in chance.sample(order, len(order)):
            reverse(contract, contract.changes.get(kind="list", effective_on=on).number, sales)
            order.remove(on)
            check(order)
        assert_books_agree(contract)
        transaction.set_rollback(True)


class TestAWrongList:
    """One member is declined, and another waits for a decision on a rise."""

    RIGHT = staff(n1=ivan("", declared="no"), n2="002,Person Number2,1985-06-02,M,140000,yes,")
    WRONG = staff(n1=None, n2=None)

    @pytest.fixture
    def contract(self, users):
        contract = make_contract(users["sales"], staff(n1=ivan("", declared="no")))
        case = Case.objects.get()
        by = users["underwriter"]
        decisions.decide(
            case, outcome="declined", effective_on=FIRST, reason="x", today=FIRST, by=by
        )
        send_list(contract, self.RIGHT, day(2, 1), by=users["sales"])
        return contract

    def as_it_stands(self, contract):
        contract.refresh_from_db()
        periods = contract.periods.values_list("insured", "start", "end", "covers", "is_referred")
        return contract.premium, list(periods), list(Case.objects.filter(status="open"))

    def test_reversing_it_after_the_next_list_puts_everything_back(self, contract, send, sales):
        before = self.as_it_stands(contract)
        wrong = send(self.WRONG, MARCH)["change"]
        send(self.RIGHT, day(4, 1))
        reverse(contract, wrong, sales)
        assert self.as_it_stands(contract) == before

    def test_so_does_the_right_list_for_the_same_day(self, contract, send):
        before = self.as_it_stands(contract)
        send(self.WRONG, MARCH)
        send(self.RIGHT, MARCH)
        assert self.as_it_stands(contract) == before


@pytest.mark.parametrize("months", [(5, 6), (6, 5), (6,)])
def test_a_notice_that_is_taken_back_leaves_no_gap_in_any_order(contract, send, months):
    send(dated_list(dated_row(1, "01.02.2020", "20.05.2026")), day(4, 1))
    for month in months:
        send(dated_list(dated_row(1, "01.02.2020")), day(month, 1))
    assert covered(contract, 1) == ALL_YEAR


def test_a_hire_that_is_reported_late_or_corrected_is_warned_of(contract, send):
    send(dated_list(), SEPTEMBER)
    [late] = send(dated_list(dated_row(13, hired="20.07.2026")), OCTOBER)["warnings"]
    assert "take this file's date: Person Number13" in late
    [moved] = send(dated_list(dated_row(13, hired="21.07.2026")), NOVEMBER)["warnings"]
    assert "cover begins as before: Person Number13" in moved


@pytest.mark.parametrize("changes_only", [False, True])
@pytest.mark.parametrize("is_in_order", [False, True])
def test_a_leaving_and_a_return_give_the_same_cover_in_either_order(
    contract, send, changes_only, is_in_order
):
    as_file = changes_file if changes_only else dated_list
    files = [
        (as_file(dated_row(1, left="15.06.2026")), day(7, 1)),
        (as_file(dated_row(1, hired="10.08.2026")), SEPTEMBER),
    ]
    for content, on in files if is_in_order else reversed(files):
        send(content, on, changes_only=changes_only)
    assert covered(contract, 1) == [(FIRST, day(6, 15)), (day(8, 10), LAST)]


class TestACorrectedJoiningDate:
    @pytest.mark.parametrize("by_list", [False, True])
    def test_a_leaver_does_not_come_back_on_the_date_first_given(
        self, contract, send, sales, by_list
    ):
        for on in (OCTOBER, SEPTEMBER):
            if by_list:
                send(dated_list(dated_row(13)), on)
            else:
                by_hand(contract, on, sales, joiners=[joiner(13)])
        by_hand(contract, day(9, 21), sales, leavers=[13])
        assert covered(contract, 13) == [(SEPTEMBER, day(9, 20))]
        reverse(contract, 4, sales)
        assert covered(contract, 13) == [(SEPTEMBER, LAST)]

    def test_a_real_return_stands(self, contract, sales):
        by_hand(contract, OCTOBER, sales, leavers=[1])
        by_hand(contract, NOVEMBER, sales, joiners=[joiner(1)])
        by_hand(contract, day(9, 21), sales, leavers=[1])
        assert covered(contract, 1) == [(FIRST, day(9, 20)), (NOVEMBER, LAST)]

    @pytest.mark.parametrize("decided_first", [True, False])
    def test_a_refusal_holds_from_the_corrected_date_too(self, contract, users, decided_first):
        def decline():
            case = Case.objects.get()
            by = users["underwriter"]
            gather(case, by)
            on = case.starts_on
            decisions.decide(case, outcome="declined", effective_on=on, reason="x", today=on, by=by)

        unsigned = [{**joiner(13), "declared": False}]
        by_hand(contract, OCTOBER, users["sales"], joiners=unsigned)
        if decided_first:
            decline()
        by_hand(contract, SEPTEMBER, users["sales"], joiners=unsigned)
        if not decided_first:
            decline()
        assert covered(contract, 13) == []
        assert not Case.objects.filter(status="open").exists()


class TestFilesOfChanges:
    JOINERS = changes_file(*map(dated_row, (13, 14, 15)))

    def test_three_joiners_sent_as_a_full_list_are_warned_of_first(self, send):
        result = send(self.JOINERS, MARCH, dry_run=True)
        assert "makes 12 of the 12 members leave" in result["warnings"][0]

    @pytest.mark.parametrize(
        ("content", "warning"),
        [
            (dated_list(without=[1, 2]), None),
            (dated_list(without=[1, 2, 3]), "3 of the 12"),
            (dated_list(*map(dated_row, range(13, 17))), None),
            (dated_list(*map(dated_row, range(13, 18))), "to 1,700,000.00"),
            (dated_list(*(dated_row(n, amount=10_000) for n in range(1, 13))), "to 120,000.00"),
            (dated_list(*(dated_row(n, amount=1_000_000) for n in range(1, 13))), "to 12,000,000"),
        ],
    )
    def test_the_limits_are_a_fifth_of_the_members_and_a_third_of_the_sum(
        self, send, content, warning
    ):
        warnings = send(content, MARCH, dry_run=True)["warnings"]
        assert [warning in each for each in warnings] == ([True] if warning else [])

    def test_nobody_leaves_by_being_absent_and_each_row_has_its_date(self, contract, send):
        rows = (
            dated_row(13, hired="03.02.2026"),
            dated_row(14),
            dated_row(1, left="06.02.2026"),
            dated_row(2, amount=110_000),
        )
        result = send(changes_file(*rows), MARCH, changes_only=True)
        assert (counts(result), result["warnings"]) == ((2, 1, 1), [])
        assert covered(contract, 13) == [(day(2, 3), LAST)]
        assert covered(contract, 14) == [(MARCH, LAST)]
        assert covered(contract, 1) == [(FIRST, day(2, 6))]
        assert covered(contract, 3) == ALL_YEAR
        assert cover_on(contract, 2, MARCH - timedelta(days=1))["death"] == 100_000
        assert send(changes_file(*rows), MARCH, changes_only=True)["change"] is None

    @pytest.mark.parametrize(
        ("row", "cause"),
        [
            (dated_row(20, left="06.02.2026"), "matches no member"),
            ("001,Ткач Віра,1990-01-01,F,100000,,", "that of another member"),
        ],
    )
    def test_an_unknown_leaver_and_a_number_in_use_are_bad_rows(self, send, row, cause):
        with pytest.raises(BadRows) as refusal:
            send(changes_file(row), MARCH, changes_only=True)
        assert cause in str(refusal.value.problems[0].cause)

    def test_a_leavers_number_may_pass_on_in_the_same_file(self, send):
        rows = dated_row(1, left="06.02.2026"), "001,Ткач Віра,1990-01-01,F,100000,09.02.2026,"
        assert counts(send(changes_file(*rows), MARCH, changes_only=True)) == (1, 1, 0)

    def test_a_file_of_leavers_needs_only_their_numbers_and_dates(self, contract, send):
        content = "Таб. №;ПІБ;Дата звільнення\n1;Person Number1;06.02.2026\n2;;20.02.2026"
        assert counts(send(content, MARCH, changes_only=True)) == (0, 2, 0)
        assert covered(contract, 2) == [(FIRST, day(2, 20))]

    def test_one_column_of_actions_and_one_of_dates(self, contract, send):
        content = "\n".join(
            [
                "Таб. №;ПІБ;Дата народження;Стать;Страхова сума;Подія;Дата зміни",
                "013;Ткач Віра;03.03.1990;Ж;100000;Прийнято;03.02.2026",
                "001;Person Number1;;;;Звільнено;06.02.2026",
                "002;Person Number2;;;110000;Працює;10.02.2026",
            ]
        )
        assert counts(send(content, MARCH, changes_only=True)) == (1, 1, 1)
        assert covered(contract, 13) == [(day(2, 3), LAST)]
        assert covered(contract, 1) == [(FIRST, day(2, 6))]
        assert [cover_on(contract, 2, day(2, n))["death"] for n in (9, 10)] == [100_000, 110_000]
        assert contract.insured.get(number=2).birth_date is not None

    def test_an_old_leavers_row_does_not_end_the_cover_of_their_numbers_new_holder(self, send):
        send(dated_list("001,Ткач Віра,1990-01-01,F,100000,16.02.2026,"), day(2, 16))
        with pytest.raises(BadRows) as refusal:
            send("Таб. №;Дата звільнення\n001;12.02.2026", MARCH, changes_only=True)
        assert "joined after that day" in str(refusal.value.problems[0].cause)

    def test_one_column_for_the_dates_of_joining_and_of_leaving(self, contract, send):
        content = (
            "Таб. №;ПІБ;Подія;Дата прийняття/звільнення\n001;Person Number1;Звільнено;06.02.2026"
        )
        send(content, MARCH, changes_only=True)
        assert covered(contract, 1) == [(FIRST, day(2, 6))]

    def test_a_row_whose_new_value_is_missing_is_warned_of(self, send):
        result = send("staff number,sum insured\n001,n/a\n002,110000", MARCH, changes_only=True)
        assert result["warnings"] == ["These members' rows change nothing: Person Number1 · 001."]

    def test_a_mistyped_number_is_not_taken_for_a_joiner(self, send):
        with pytest.raises(BadRows) as refusal:
            send("staff number,sum insured\n020,110000", MARCH, changes_only=True)
        assert "a joiner needs: Birth date, Sex" in str(refusal.value.problems[0].cause)


def test_someone_marked_as_gone_stays_out_when_a_quotes_start_moves_earlier(sales):
    words = ["Статус", "Звільнений", *["Працює"] * 11]
    content = "\n".join(map(",".join, zip(staff().splitlines(), words, strict=True)))
    contract = make_contract(sales, content)
    assert contract.figures.members == contract.insured.count() == 11


def test_a_blank_tax_number_does_not_take_away_the_one_that_is_known(sales):
    contract = make_contract(sales, staff(n1=ivan()))
    assert send_list(contract, staff(n1=ivan("б/н")), MARCH, by=sales)["change"] is None
