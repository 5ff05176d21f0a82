"""A death is a fact about the person, across every contract and loan."""

import pytest

from core.messages import Conflict, Refusal
from credit.claims import reporting
from credit.models import Loan, Status
from credit.servicing import full_repayment, part_repayment, reinstatement
from groups.models import Contract
from ledger import entries
from ledger.claims import other_cover, settlement
from portfolio.operations import ledger_check
from portfolio.people import contradictions
from tests.credit import book
from tests.helpers import FIRST, LAST, assert_books_agree, make_contract, send_list, staff, text_of
from tests.people.scheme import IVAN, by_hand, counts, covered, day, ivan, other_staff, reverse
from underwriting.models import Case

DIED = day(5, 5)
JULY = day(7, 1)
UNTIL_DEATH = [(FIRST, DIED)]
ALL_YEAR = [(FIRST, LAST)]


@pytest.fixture
def first(sales):
    return make_contract(sales, staff(n1=ivan()))


@pytest.fixture
def second(sales):
    """Another employer of the same man."""
    return make_contract(sales, other_staff(n1=ivan()), employer="Other")


@pytest.fixture
def monthly(programme):
    return book.make_programme(programme.bank, "flat", flat_rate=0.004, payment="monthly")


@pytest.fixture(autouse=True)
def _books_agree(db):
    yield
    assert ledger_check.check()[1] == []


def lend(programme, number="K-1", start=book.START, today=LAST):
    return book.insure(programme, number, IVAN, start=start, today=today)


def fresh(loan):
    return Loan.objects.get(pk=loan.pk)


def notices(user):
    return " ".join(str(notice.text) for notice in user.notices.all())


class TestAnOpenClaim:
    def test_it_ends_no_cover(self, first, second, programme, handler):
        loan = lend(programme)
        handler.register(first, 1, DIED)
        assert covered(first, 1) == covered(second, 1) == ALL_YEAR
        assert fresh(loan).status == Status.IN_FORCE

    def test_it_holds_a_joiner_until_it_is_withdrawn(self, first, sales, handler, users):
        other = make_contract(sales, other_staff(), employer="Other")
        claim = handler.register(first, 1, DIED)
        newcomers = {"n13": ivan(number="013"), "n14": "014,Ткач Віра,1990-03-03,F,100000,yes,"}
        result = send_list(other, other_staff(**newcomers), JULY, by=sales)
        assert (result["joiners"], result["held"]) == (1, 1)
        assert result["warnings"] == [
            "Held for review, with no cover or premium: Коваль Іван · 013."
        ]
        assert covered(other, 13) == []
        assert f"held back by claim {claim}" in notices(users["claims"])

        send_list(other, other_staff(**newcomers), day(8, 1), by=sales)
        handler.withdraw(claim)
        assert covered(other, 13) == covered(other, 14) == [(JULY, LAST)]
        assert_books_agree(other)

    def test_a_held_joiner_who_has_left_again_gets_only_those_days(self, first, sales, handler):
        other = make_contract(sales, other_staff(), employer="Other")
        claim = handler.register(first, 1, DIED)
        send_list(other, other_staff(n13=ivan(number="013")), JULY, by=sales)
        send_list(other, other_staff(), day(8, 1), by=sales)
        handler.withdraw(claim)
        assert covered(other, 13) == [(JULY, day(7, 31))]

    def test_it_holds_a_loan_until_it_is_withdrawn(self, first, programme, handler, users):
        claim = handler.register(first, 1, DIED)
        loan = lend(programme, start=JULY)
        assert (loan.status, book.booked(loan)) == (Status.REFERRED, 0)
        with pytest.raises(Conflict, match=f"Claim {claim} has the person's death"):
            book.decide(users["underwriter"], on=JULY)
        handler.withdraw(claim)
        certificate = loan.certificates.get()
        assert (certificate.status, certificate.covered_from) == (Status.IN_FORCE, JULY)
        assert book.booked(loan) == certificate.premium > 0
        assert not Case.objects.filter(status="open").exists()

    def test_it_holds_a_loan_in_a_register(self, first, programme, handler):
        handler.register(first, 1, DIED)
        content = book.HEAD + "K-1,Коваль Іван,1980-01-01,M,100000,24,36,2026-07-01,,\n"
        register = book.preview(programme, content, JULY)
        book.apply(register, JULY)
        assert Loan.objects.get().status == Status.REFERRED

    @pytest.mark.parametrize(
        ("cover", "on", "is_refused"),
        [
            ("death", DIED, False),
            ("injury", DIED, False),
            ("injury", day(5, 6), True),
            ("death", day(5, 6), True),
            ("death", day(5, 4), True),
        ],
    )
    def test_a_later_event_or_another_day_of_death_is_refused_under_any_cover(
        self, first, second, handler, cover, on, is_refused
    ):
        claim = handler.register(first, 1, DIED)
        if is_refused:
            with pytest.raises(
                Refusal, match=f"Claim {claim} has the person's death on 2026-05-05"
            ):
                handler.register(second, 1, on, cover)
        else:
            assert handler.pay(handler.register(second, 1, on, cover)).paid > 0

    def test_its_date_can_be_corrected(self, first, second, handler):
        claim = handler.register(first, 1, day(5, 15))
        claim = handler.step(settlement.correct_date, claim, event_on=DIED)
        handler.pay(handler.register(second, 1, DIED))
        assert covered(first, 1) == UNTIL_DEATH
        part_paid = handler.step(settlement.pay, claim, 100, final=False, on=LAST)
        with pytest.raises(Conflict, match="Reverse the payments"):
            handler.step(settlement.correct_date, part_paid, event_on=day(5, 4))

    def test_a_death_is_not_paid_before_an_injury_that_has_been(self, first, second, handler):
        injury = handler.pay(handler.register(second, 1, JULY, "injury"))
        with pytest.raises(Conflict, match=f"Claim {injury} is paid for a later event"):
            handler.pay(handler.register(first, 1, DIED))

    def test_an_injury_after_it_is_not_paid_though_it_was_claimed_first(self, first, handler):
        injury = handler.register(first, 1, JULY, "injury")
        handler.pay(handler.register(first, 1, DIED))
        with pytest.raises(Conflict, match="has the person's death"):
            handler.pay(injury)


class TestADeathThatStands:
    def test_paying_ends_all_cover_and_refunds_later_premiums(
        self, first, second, monthly, handler
    ):
        loan = lend(monthly)
        charged = book.booked(loan)
        handler.pay(handler.register(first, 1, DIED))
        assert covered(first, 1) == covered(second, 1) == UNTIL_DEATH
        assert loan.certificates.get().covered_until == DIED
        assert book.booked(loan) == book.booked(loan, instalment__lte=3) < charged
        whole_year, own = (first.insured.get(number=n).premium for n in (2, 1))
        assert abs(own - whole_year * 125 / 365) <= 1
        assert contradictions.findings() == []

    def test_a_refusal_ends_cover_only_if_it_says_that_the_death_stands(
        self, first, second, handler
    ):
        claim = handler.withdraw(handler.register(first, 1, DIED))
        assert covered(second, 1) == ALL_YEAR
        claim = handler.step(settlement.reopen, claim, 100)
        claim = handler.step(settlement.refuse, claim, reason="Excluded", death_stands=True)
        assert covered(first, 1) == covered(second, 1) == UNTIL_DEATH
        handler.step(settlement.reopen, claim, 100)
        assert covered(first, 1) == covered(second, 1) == ALL_YEAR

    def test_a_later_list_and_a_new_loan_give_no_cover(self, first, programme, sales, handler):
        handler.pay(handler.register(first, 1, DIED))
        for content, on in (
            (staff(n1=ivan()), day(6, 1)),
            (staff(n1=None), JULY),
            (staff(n1=ivan()), day(8, 1)),
        ):
            result = send_list(first, content, on, by=sales)
            assert (counts(result), result["premium_change"]) == ((0, 0, 0), "0.00")
        assert covered(first, 1) == UNTIL_DEATH
        loan = lend(programme, start=JULY)
        assert (loan.status, book.booked(loan)) == (Status.REFERRED, 0)

    def test_recording_the_leaving_by_hand_does_nothing_more(self, first, sales, handler):
        claim = handler.pay(handler.register(first, 1, DIED))
        assert by_hand(first, day(5, 6), sales, leavers=[1]).steps == []
        handler.withdraw(handler.reverse_payment(claim))
        assert covered(first, 1) == ALL_YEAR

    def test_reversing_and_withdrawing_undoes_it_all(
        self, first, second, programme, monthly, handler, users
    ):
        loans = [
            lend(programme),
            lend(monthly, "K-2"),
            lend(programme, "K-3"),
            lend(programme, "K-4"),
        ]
        loans.append(lend(programme, "K-5", start=JULY))
        now = {"today": LAST, "by": users["partner"]}
        full_repayment.repay(loans[2], on=day(9, 1), **now)
        part_repayment.part_repay(loans[3], on=day(9, 1), balance=10_000_00, **now)

        def book_as_it_stands():
            certificates = [
                list(loan.certificates.values_list("status", "covered_until", "next_due"))
                for loan in loans
            ]
            accounts = [each.account for each in (first, second, programme, monthly)]
            return (
                certificates,
                [entries.totals(account) for account in accounts],
                covered(second, 1),
            )

        before = book_as_it_stands()
        claim = handler.pay(handler.register(first, 1, DIED))
        assert contradictions.findings() == []
        handler.withdraw(handler.reverse_payment(claim))
        assert book_as_it_stands() == before

    def test_a_borrowers_death_ends_their_place_in_a_scheme(self, first, programme, handler, users):
        loan = lend(programme)
        report = reporting.report(
            loan, event_on=DIED, cause="illness", today=LAST, by=users["partner"]
        )
        claim = handler.pay(report.claim)
        assert (fresh(loan).status, covered(first, 1)) == (Status.CLAIMED, UNTIL_DEATH)
        handler.withdraw(handler.reverse_payment(claim))
        assert (fresh(loan).status, covered(first, 1)) == (Status.IN_FORCE, ALL_YEAR)

    def test_a_loan_that_it_ended_can_be_claimed_on_but_not_revived(
        self, first, programme, handler, users
    ):
        loan = lend(programme)
        handler.pay(handler.register(first, 1, DIED))
        now = {"today": LAST, "by": users["partner"]}
        with pytest.raises(Conflict, match="no ended cover"):
            reinstatement.reinstate(fresh(loan), **now)
        with pytest.raises(Conflict, match="held for review"):
            part_repayment.part_repay(fresh(loan), on=day(4, 1), balance=10_000_00, **now)
        report = reporting.report(fresh(loan), event_on=DIED, cause="illness", **now)
        assert handler.pay(report.claim).paid > 0
        assert fresh(loan).status == Status.CLAIMED

    def test_a_loan_made_before_it_and_sent_late_is_covered_up_to_it(
        self, first, programme, handler
    ):
        claim = handler.register(first, 1, DIED)
        loan = lend(programme, start=day(4, 20))
        handler.pay(claim)
        certificate = loan.certificates.get()
        assert certificate.has_document is True
        assert certificate.covered_until == DIED


class TestEditingTheWrongMember:
    def test_a_whole_other_identity_is_refused(self, first, sales):
        other = {"name": "Мороз Борис", "birth_date": day(1, 1).replace(year=1975)}
        with pytest.raises(Refusal, match="is another person"):
            by_hand(first, JULY, sales, changes={1: other})

    def test_a_dead_mans_number_is_taken_back_by_reversing_the_edit(self, first, sales, handler):
        other = make_contract(sales, other_staff(n1=ivan("", name="Мороз Борис")), employer="B")
        handler.pay(handler.register(first, 1, DIED))
        by_hand(other, day(3, 1), sales, changes={1: {"tax_number": IVAN["tax_number"]}})
        assert covered(other, 1) == UNTIL_DEATH
        reverse(other, 2, sales)
        assert covered(other, 1) == ALL_YEAR
        assert first.insured.get(number=1).person.name == "Коваль Іван"

    def test_so_is_a_living_borrowers_number_given_to_the_dead(self, sales, programme, handler):
        contract = make_contract(sales, staff(n1=ivan("", name="Мороз Борис")))
        loan = lend(programme)
        handler.pay(handler.register(contract, 1, DIED))
        by_hand(contract, day(3, 1), sales, changes={1: {"tax_number": IVAN["tax_number"]}})
        assert fresh(loan).status == Status.EXPIRED
        reverse(contract, contract.changes.get(kind="members").number, sales)
        assert fresh(loan).status == Status.IN_FORCE
        assert covered(contract, 1) == UNTIL_DEATH


def test_a_loan_repaid_after_the_death_keeps_its_single_premium(first, programme, handler, users):
    loan = lend(programme)
    premium = book.booked(loan)
    full_repayment.repay(loan, on=day(8, 1), today=LAST, by=users["partner"])
    handler.pay(handler.register(first, 1, DIED))
    assert book.booked(loan) == premium


class TestOtherCover:
    def test_claims_staff_are_told_of_each_contract_and_loan(
        self, first, second, programme, handler, users, pages
    ):
        lend(programme)
        full_repayment.repay(
            lend(programme, "K-OLD"), on=day(3, 1), today=LAST, by=users["partner"]
        )
        claim = handler.register(first, 1, DIED)
        for text in (
            notices(users["claims"]),
            text_of(pages("claims").get(claim.get_absolute_url())),
        ):
            assert f"{second}/1" in text
            assert "K-1 · Перший банк" in text
            assert "K-OLD" not in text

    def test_a_match_by_name_alone_waits_for_the_handler_who_can_change_their_mind(
        self, first, sales, handler
    ):
        other = make_contract(sales, other_staff(n1=ivan("")), employer="Other")
        claim = handler.pay(handler.register(first, 1, DIED))
        assert covered(other, 1) == ALL_YEAR
        assert [each.is_same_person for each in other_cover.for_claim(claim)] == [None]
        assert len(contradictions.findings()) == 1

        handler.identify(claim, is_same_person=True)
        assert covered(other, 1) == UNTIL_DEATH
        handler.identify(claim, is_same_person=False)
        assert covered(other, 1) == ALL_YEAR
        assert contradictions.findings() == []
        handler.identify(claim, is_same_person=True)
        assert covered(other, 1) == UNTIL_DEATH

    def test_a_namesake_is_released_and_can_claim(self, first, sales, handler):
        other = make_contract(sales, other_staff(), employer="Other")
        claim = handler.pay(handler.register(first, 1, DIED))
        send_list(other, other_staff(n13=ivan("", "013")), JULY, by=sales)
        assert covered(other, 13) == []
        handler.identify(claim, is_same_person=False)
        assert covered(other, 13) == [(JULY, LAST)]
        assert handler.register(other, 13, day(8, 1), "injury").reserve > 0

    @pytest.mark.parametrize("is_paid", [False, True])
    @pytest.mark.parametrize("reported", [day(5, 1), day(6, 6)])
    def test_a_banks_conflicting_claim_is_received_for_claims_staff_to_settle(
        self, first, programme, handler, users, is_paid, reported
    ):
        loan = lend(programme)
        claim = handler.register(first, 1, DIED)
        if is_paid:
            handler.pay(claim)
        report = reporting.report(
            fresh(loan), event_on=reported, cause="illness", today=LAST, by=users["partner"]
        )
        assert "The death is on" in str(contradictions.findings()[-1].text)
        with pytest.raises(Conflict, match=f"Claim {claim} has the person's death"):
            handler.pay(report.claim)
        corrected = handler.step(settlement.correct_date, report.claim, event_on=DIED)
        assert handler.pay(corrected).paid == corrected.sum_insured
        assert contradictions.findings() == []

    def test_sales_and_banks_learn_nothing_of_a_claim_made_elsewhere(
        self, first, second, programme, handler, users, pages, api
    ):
        running = lend(programme)
        claim = handler.pay(handler.register(first, 1, DIED))
        held = lend(programme, "K-2", start=JULY)
        change = Contract.objects.get(pk=second.pk).changes.first()
        seen = {
            "sales": [second.insured.get(number=1), change, second],
            "back-office": [running, held],
        }
        for role, records in seen.items():
            texts = [text_of(pages(role).get(each.get_absolute_url())) for each in records]
            assert "Held for review" in texts[0]
            for text in (*texts, notices(users[role])):
                assert claim.number not in text
                assert "by a claim" not in text
                assert "person's death" not in text
        latest = api().get(f"/api/v1/contracts/{second.pk}/changes/").json()["results"][0]
        assert (latest["kind"], latest["is_by_insurer"], latest["made_by"]) == (
            "members",
            True,
            None,
        )
        loans = api("back-office").get("/api/v1/partner/loans/").json()["results"]
        assert {each["status"] for each in loans} == {"referred", "expired"}
        assert "held" not in str(loans)
