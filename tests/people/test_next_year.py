"""What reaches the contract that a year is renewed as."""

from datetime import date
from decimal import Decimal

import pytest

from core.messages import Conflict, Refusal
from groups.contracts.changes import applying, typed_changes
from groups.models import Contract
from groups.renewals import renewing, stages
from portfolio.operations import ledger_check
from tests.groups.history import book
from tests.groups.history.book import ASKS
from tests.helpers import FIRST, LAST, cover_on, gather, make_contract, send_list, staff
from tests.people.scheme import by_hand, covered, dated_list, dated_row, day, ivan, joiner, reverse
from underwriting import decisions
from underwriting.models import Case

NEW_YEAR = date(2027, 1, 1)
NEXT_YEAR = [(NEW_YEAR, date(2027, 12, 31))]
LATE = day(12, 20)


@pytest.fixture(autouse=True)
def _books_agree(db):
    yield
    assert ledger_check.check()[1] == []


def renew(users):
    return book.renewed(book.opened(), users)


def offer(users, content):
    """Return a renewal on the employer's own list of 2 December, offered and not yet accepted."""
    review = book.to_final(book.send_list(book.opened(), content, users["sales"]), users)
    if stages.waiting_approval(review):
        stages.decide(review, approve=True, by=users["manager"], seen=None)
    stages.issue(review, today=ASKS, by=users["sales"], seen=None)
    return book.fresh(review)


def accept(review, users):
    review = book.fresh(review)
    return renewing.renew(review, review.quote.options.last(), today=LATE, by=users["sales"])


class TestBeforeItIsAccepted:
    def test_someone_in_the_list_who_joins_and_leaves_is_not_covered(self, contract, users):
        review = offer(users, dated_list(dated_row(13), dated_row(14)))
        by_hand(contract, day(12, 5), users["sales"], joiners=[joiner(13)])
        by_hand(contract, day(12, 15), users["sales"], leavers=[13])
        new = accept(review, users)
        assert covered(new, 13) == []
        assert covered(new, 14) == NEXT_YEAR

    def test_a_leaving_that_was_known_but_ahead_of_the_list_counts(self, contract, users):
        send_list(
            contract, dated_list(dated_row(1, left="31.12.2026")), day(11, 1), by=users["sales"]
        )
        by_hand(contract, day(6, 1), users["sales"], leavers=[2])
        new = accept(offer(users, dated_list()), users)
        assert covered(new, 1) == []
        assert covered(new, 2) == NEXT_YEAR

    def test_a_rise_after_the_list_is_carried(self, contract, users):
        review = offer(users, dated_list(dated_row(2, amount=105_000)))
        by_hand(
            contract, day(12, 5), users["sales"], changes={1: {"sum_insured": Decimal(110_000)}}
        )
        new = accept(review, users)
        assert [cover_on(new, n, NEW_YEAR)["death"] for n in (1, 2)] == [110_000, 105_000]

    def test_a_row_in_doubt_keeps_the_members_decision_and_sales_are_told(self, users):
        contract = make_contract(users["sales"], staff(n1=ivan("", declared="no")))
        case = Case.objects.get()
        by = users["underwriter"]
        decisions.decide(
            case, outcome="declined", effective_on=FIRST, reason="x", today=FIRST, by=by
        )
        new = accept(offer(users, staff(n1=ivan("", name="Koval Ivan"))), users)
        assert covered(contract, 1) == []
        assert "death" not in cover_on(new, 1, NEW_YEAR)
        assert "check who is in rows 2" in str(users["sales"].notices.first().text)

    def test_a_leaving_date_in_the_new_year_is_kept_for_it(self, contract, users):
        sales = users["sales"]
        result = send_list(
            contract, dated_list(dated_row(1, left="15.01.2027")), day(11, 1), by=sales
        )
        assert (result["leavers"], result["premium_change"]) == (0, "0.00")
        new = renew(users)
        assert covered(new, 1) == [(NEW_YEAR, date(2027, 1, 15))]
        send_list(contract, dated_list(dated_row(2, left="20.01.2027")), LATE, by=sales)
        assert covered(new, 1) == NEXT_YEAR
        assert covered(new, 2) == [(NEW_YEAR, date(2027, 1, 20))]

    def test_a_declined_member_who_is_hired_again_gains_nothing_by_the_renewal(self, users):
        sales = users["sales"]
        by = users["underwriter"]
        contract = make_contract(sales, staff(n1=ivan("", declared="no")))
        case = Case.objects.get()
        decisions.decide(
            case, outcome="declined", effective_on=FIRST, reason="x", today=FIRST, by=by
        )
        send_list(contract, staff(n1=None), day(10, 1), by=sales)
        send_list(contract, staff(n1=ivan("")), day(11, 1), by=sales)
        assert cover_on(renew(users), 1, NEW_YEAR) == cover_on(contract, 1, LAST)
        assert cover_on(contract, 1, LAST) == {}

    def test_an_open_death_claim_holds_the_renewal_until_it_is_withdrawn(
        self, contract, users, handler
    ):
        handler.today = day(10, 1)
        claim = handler.register(contract, 1, day(9, 9))
        new = renew(users)
        assert covered(new, 1) == []
        handler.withdraw(claim)
        assert covered(new, 1) == NEXT_YEAR


class TestARiseThatIsStillReferred:
    @pytest.fixture(autouse=True)
    def _rise(self, contract, users):
        rise = {1: {"sum_insured": Decimal(140_000)}}
        by_hand(contract, day(10, 1), users["sales"], changes=rise)

    @pytest.mark.parametrize(("outcome", "decided"), [("declined", 100_000), ("standard", 140_000)])
    def test_it_waits_in_the_new_year_too_for_the_one_decision(self, users, outcome, decided):
        new = renew(users)
        assert new.free_cover_limit > 140_000
        assert cover_on(new, 1, NEW_YEAR)["death"] == 100_000
        assert new.periods.get(insured__number=1).is_referred

        case = Case.objects.get(status="open")
        by = users["underwriter"]
        gather(case, by)
        decisions.decide(
            case, outcome=outcome, effective_on=day(10, 1), reason="x", today=LATE, by=by
        )
        assert cover_on(new, 1, NEW_YEAR)["death"] == decided
        assert not Case.objects.filter(status="open").exists()

    def test_it_waits_though_the_underwriting_does_not_carry_over(self, users):
        joiners = [dated_row(n) for n in range(13, 20)]
        new = accept(offer(users, dated_list(dated_row(1, amount=140_000), *joiners)), users)
        assert cover_on(new, 1, NEW_YEAR)["death"] == 100_000

    def test_next_years_list_can_take_it_back(self, users):
        new = accept(offer(users, dated_list()), users)
        assert not new.periods.get(insured__number=1).is_referred

    def test_reversing_it_ends_the_wait_in_both_years(self, contract, users):
        new = renew(users)
        reverse(contract, 2, users["sales"])
        assert cover_on(new, 1, NEW_YEAR)["death"] == 100_000
        assert not new.periods.get(insured__number=1).is_referred
        assert not Case.objects.filter(status="open").exists()


class TestAfterItIsAccepted:
    def test_a_death_on_the_last_day_is_not_claimed_again_on_the_next(
        self, contract, users, handler
    ):
        new = renew(users)
        handler.today = date(2027, 1, 10)
        claim = handler.pay(handler.register(contract, 1, LAST))
        with pytest.raises(Refusal, match=f"Claim {claim} has the person's death on 2026-12-31"):
            handler.register(new, 1, NEW_YEAR)
        assert covered(new, 1) == []
        assert new.insured.get(number=1).premium == 0

    def test_a_list_without_names_is_followed_too(self, users, handler):
        rows = (f"{100 + n * 7},{30 + n},M,100000" for n in range(12))
        contract = make_contract(users["sales"], "\n".join(["staff no,age,sex,sum insured", *rows]))
        new = renew(users)
        handler.pay(handler.register(contract, 1, LATE))
        assert covered(new, 100) == []

    def test_joiners_leavers_and_rises_reach_it_and_are_reversed_with_it(self, contract, users):
        new = renew(users)
        sales = users["sales"]
        premium = new.premium
        content = dated_list(dated_row(13), dated_row(2, amount=110_000), without=[1])
        result = send_list(contract, content, LATE, by=sales)
        assert result["next_year"]["contract"] == new.number
        assert Decimal(result["next_year"]["premium_change"]) * 100 == (
            Contract.objects.get(pk=new.pk).premium - premium
        )
        assert (covered(new, 1), covered(new, 13)) == ([], NEXT_YEAR)
        assert cover_on(new, 2, NEW_YEAR)["death"] == 110_000
        assert new.insured.get(number=13).person == contract.insured.get(number=13).person

        reverse(contract, result["change"], sales)
        assert (covered(new, 1), covered(new, 13)) == (NEXT_YEAR, [])
        assert Contract.objects.get(pk=new.pk).premium == premium

    def test_a_change_from_before_the_employers_list_is_named_and_not_carried(
        self, contract, users
    ):
        new = accept(offer(users, dated_list()), users)
        proposal = by_hand(contract, day(11, 1), users["sales"], leavers=[1])
        assert "has a later list" in str(proposal.warnings[0])
        assert covered(new, 1) == NEXT_YEAR

    def test_it_stops_at_the_new_years_own_list(self, contract, users):
        new = renew(users)
        send_list(new, staff(), date(2027, 2, 1), by=users["sales"])
        by_hand(contract, LATE, users["sales"], leavers=[1])
        assert covered(new, 1) == [(date(2027, 2, 1), date(2027, 12, 31))]

    def test_it_cannot_take_cover_from_under_next_years_claim(self, contract, users, handler):
        new = renew(users)
        handler.today = date(2027, 1, 10)
        handler.register(new, 1, NEW_YEAR, "injury")
        with pytest.raises(Conflict, match="cover behind claim"):
            by_hand(contract, LATE, users["sales"], leavers=[1])

    def test_a_change_worked_out_before_the_renewal_is_not_applied_after_it(self, contract, users):
        proposal = typed_changes.one_by_one(contract, effective=LATE, leavers=[1])
        renew(users)
        with pytest.raises(Conflict, match="has changed since"):
            applying.apply(proposal, today=LATE, by=users["sales"])

    @pytest.mark.parametrize(
        ("outcome", "cover"), [("declined", {}), ("standard", {"death": 100_000, "injury": 50_000})]
    )
    def test_one_person_has_one_case_whose_decision_reaches_both_years(self, users, outcome, cover):
        contract = make_contract(
            users["sales"], staff(n1="001,Коваль Іван,1980-01-01,M,100000,no,")
        )
        new = renew(users)
        by = users["underwriter"]
        waiting = cover_on(new, 1, NEW_YEAR)
        case = Case.objects.get(status="open")
        gather(case, by)
        decisions.decide(case, outcome=outcome, effective_on=FIRST, reason="x", today=LATE, by=by)
        assert cover_on(contract, 1, LAST) == cover_on(new, 1, NEW_YEAR) == cover
        assert not Case.objects.filter(status="open").exists()

        decisions.undo(Case.objects.get(pk=case.pk), today=LATE, by=by)
        assert cover_on(new, 1, NEW_YEAR) == waiting
        assert Case.objects.get(status="open") == case
