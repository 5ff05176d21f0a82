"""Who a record is: across the book, and from one list to the next."""

import io
import zipfile
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.models import Person
from core.people import identity, registry, tax_numbers
from core.people.identity import Identity
from core.reader.schema import BadRows
from credit.models import Status
from portfolio.privacy import anonymising, export
from tests.credit import book
from tests.helpers import FIRST, LAST, cover_on, gather, make_contract, send_list, staff
from tests.people.scheme import (
    IVAN_TAX,
    MISTYPED_TAX,
    OTHER_VALID_TAX,
    by_hand,
    counts,
    day,
    ivan,
    joiner,
    other_staff,
    reverse,
)
from underwriting import decisions
from underwriting.models import Case

JULY = day(7, 1)
PLACEHOLDERS = ["немає", "б/н", "0", "-", "0000000000", "1111111111", "1234", "n/a", "відмова"]


def test_the_tax_numbers_of_these_tests_are_what_they_are_called():
    assert tax_numbers.is_valid(IVAN_TAX)
    assert tax_numbers.is_valid(OTHER_VALID_TAX)
    assert not tax_numbers.is_valid(MISTYPED_TAX)


@pytest.mark.parametrize(
    ("one", "other", "differ", "unrelated"),
    [
        ("Коваль Іван Петрович", "Іван Петрович КОВАЛЬ", False, False),
        ("Коваль Іван Петрович", "Коваль І.П.", False, False),
        ("Коваль Іван Петрович", "Коваль Іван", False, False),
        ("Мар’яненко Дар'я", "Маряненко Дарʼя", False, False),
        ("Коваль Анна Петрівна", "Мороз Анна Петрівна", True, False),
        ("Коваль Іван Петрович", "Коваль О.П.", True, False),
        ("Коваль Іван Петрович", "Мороз Олег Петрович", True, True),
        ("Коваль Іван", "Koval Ivan", True, True),
        ("Коваль Іван", "", False, False),
    ],
)
def test_how_far_two_names_differ(one, other, differ, unrelated):
    assert identity.names_differ(one, other) == differ
    assert identity.names_are_unrelated(one, other) == unrelated


names = st.lists(st.sampled_from(["Коваль", "Мороз", "Іван", "І.", "Петрович"]), max_size=3)
identities = st.builds(
    Identity, names.map(" ".join), st.sampled_from(["", "1980-01-01", "1990-01-01"]), st.just("")
)


@given(identities, identities)
def test_being_strangers_is_mutual_and_nobody_is_their_own(one, other):
    assert identity.are_strangers(one, other) == identity.are_strangers(other, one)
    assert not identity.are_strangers(one, one)


@pytest.mark.django_db
class TestAcrossTheBook:
    @pytest.mark.parametrize("number", [*PLACEHOLDERS, IVAN_TAX])
    @pytest.mark.parametrize("at_once", [True, False])
    def test_strangers_who_share_a_number_are_two_people_every_time(self, number, at_once):
        two = [
            Identity("Коваль Іван", "1980-01-01", number),
            Identity("Ткач Віра", "1990-03-03", number),
        ]
        first = (
            registry.register(two) if at_once else [registry.register([each])[0] for each in two]
        )
        assert len(set(first)) == 2
        assert registry.register(two) == first

    @pytest.mark.parametrize(
        ("later", "is_same"),
        [
            (("Мороз Іван", "1980-01-01", IVAN_TAX), True),
            (("Коваль Іван", "1980-11-01", IVAN_TAX), True),
            (("Іван Коваль", "1980-01-01", "немає"), True),
            (("Коваль Іван", "1980-01-01", MISTYPED_TAX), True),
            (("Коваль Іван", "1980-01-01", OTHER_VALID_TAX), False),
        ],
    )
    def test_one_slip_keeps_a_person_and_another_valid_number_does_not(self, later, is_same):
        [first] = registry.register([Identity("Коваль Іван", "1980-01-01", IVAN_TAX)])
        assert (registry.register([Identity(*later)]) == [first]) == is_same
        assert Person.objects.get(pk=first).tax_number == IVAN_TAX

    def test_a_made_up_number_does_not_tie_strangers_who_have_no_birth_dates(self):
        two = [Identity(name, "", "1234567890") for name in ("Коваль Іван", "Ткач Віра")]
        assert registry.register(two[:1]) != registry.register(two[1:])

    def test_a_strangers_number_typed_into_a_member_does_not_merge_them(self, sales):
        first = make_contract(sales, staff(n1=ivan()))
        second = make_contract(sales, other_staff(), employer="Other")
        by_hand(second, JULY, sales, changes={1: {"tax_number": IVAN_TAX}})
        assert first.insured.get(number=1).person != second.insured.get(number=1).person

    @pytest.mark.parametrize("number", ["немає", "0", IVAN_TAX])
    def test_a_strangers_export_anonymising_and_loan_leave_the_other_alone(
        self, number, users, programme
    ):
        sales = users["sales"]
        first = make_contract(sales, staff(n1=ivan(number).replace("100000", "9000000")))
        second = make_contract(
            sales, other_staff(n1=f"001,Ткач Віра,1990-03-03,F,100000,yes,{number}"), employer="B"
        )
        borrower = {"name": "Лис Євген", "birth_date": date(1991, 2, 3), "tax_number": number}
        assert book.insure(programme, "K-1", borrower).status == Status.IN_FORCE

        vira = second.insured.get(number=1).person
        exported = export.download(vira, by=users["underwriter"]).getvalue()
        with zipfile.ZipFile(io.BytesIO(exported)) as archive:
            text = b"".join(map(archive.read, archive.namelist())).decode(errors="replace")
        assert "Ткач" in text
        assert "Коваль" not in text

        anonymising.anonymise(vira, today=date(2028, 1, 1), by=users["manager"])
        assert first.insured.get(number=1).name == "Коваль Іван"
        assert first.quote.census.members.filter(name="Коваль Іван").exists()


def without_staff_numbers(content):
    return "\n".join(line.split(",", 1)[1] for line in content.splitlines())


def declined(users, content):
    contract = make_contract(users["sales"], content)
    case = Case.objects.get()
    by = users["underwriter"]
    gather(case, by)
    decisions.decide(case, outcome="declined", effective_on=FIRST, reason="x", today=FIRST, by=by)
    return contract


class TestFromListToList:
    @pytest.mark.parametrize(
        ("before", "after"), [(MISTYPED_TAX, IVAN_TAX), (IVAN_TAX, MISTYPED_TAX), ("б/н", IVAN_TAX)]
    )
    def test_a_declined_member_whose_tax_number_is_corrected_stays_declined(
        self, users, before, after
    ):
        contract = declined(users, without_staff_numbers(staff(n1=ivan(before, declared="no"))))
        corrected = without_staff_numbers(staff(n1=ivan(after)))
        result = send_list(contract, corrected, JULY, by=users["sales"])
        assert counts(result)[:2] == (0, 0)
        assert contract.insured.get(number=1).tax_number == IVAN_TAX
        assert cover_on(contract, 1, LAST) == {}

    @pytest.mark.parametrize(
        "row",
        [
            ivan(number="1"),
            ivan(number="777"),
            ivan(name="Мороз Іван"),
            ivan(name="Koval Ivan"),
            ivan("", name="Коваль І."),
            ivan().replace("1980-01-01", "1980-01-10"),
            ivan("").replace(",M,", ",F,"),
        ],
    )
    def test_one_corrected_detail_is_the_same_member(self, sales, row):
        contract = make_contract(sales, staff(n1=ivan()))
        assert counts(send_list(contract, staff(n1=row), JULY, by=sales))[:2] == (0, 0)

    @pytest.mark.parametrize(
        "row",
        [
            "001,Ткач Віра,1980-01-01,F,100000,yes,",
            "001,Коваль Віра,1980-01-01,F,100000,yes,",
            "001,Мороз Олег,1991-01-01,M,100000,yes,",
            "001,Коваль Олег,2001-01-01,M,100000,yes,",
            f"099,Мороз Олег,1991-01-01,M,100000,yes,{IVAN_TAX}",
        ],
    )
    def test_a_number_that_has_passed_to_someone_else_makes_a_new_member(self, sales, row):
        contract = make_contract(sales, staff(n1=ivan()))
        assert counts(send_list(contract, staff(n1=row), JULY, by=sales)) == (1, 1, 0)
        assert contract.insured.get(number=1).name == "Коваль Іван"
        assert Person.objects.count() == 13

    @pytest.mark.parametrize("row", [ivan("", name="Koval Ivan"), ivan(OTHER_VALID_TAX, "")])
    @pytest.mark.parametrize(("is_same", "moves"), [(True, (0, 0)), (False, (1, 1))])
    def test_a_transliteration_or_a_second_valid_number_is_asked_about(
        self, sales, row, is_same, moves
    ):
        contract = make_contract(sales, staff(n1=ivan()))
        with pytest.raises(BadRows) as refusal:
            send_list(contract, staff(n1=row), JULY, by=sales)
        assert "may be the member Коваль Іван" in str(refusal.value.problems[0].cause)
        result = send_list(contract, staff(n1=row), JULY, by=sales, same_person={"2": is_same})
        assert counts(result)[:2] == moves

    @pytest.mark.parametrize(
        "row", [ivan("", name="Мороз Іван"), ivan("").replace("1980-01-01", "1980-01-02")]
    )
    def test_with_no_number_a_new_surname_or_birth_date_is_asked_about(self, users, row):
        contract = declined(users, without_staff_numbers(staff(n1=ivan("", declared="no"))))
        content = without_staff_numbers(staff(n1=row))
        sales = users["sales"]
        with pytest.raises(BadRows):
            send_list(contract, content, JULY, by=sales)
        assert counts(send_list(contract, content, JULY, by=sales, skip_bad_rows=True)) == (0, 0, 0)
        send_list(contract, content, JULY, by=sales, same_person={"2": True})
        assert contract.insured.count() == 12
        assert cover_on(contract, 1, LAST) == {}

    def test_skipping_a_row_in_doubt_leaves_its_member_covered(self, sales):
        contract = make_contract(sales, staff(n1=ivan()))
        content = staff(n1=ivan("", name="Koval Ivan"))
        assert counts(send_list(contract, content, JULY, by=sales, skip_bad_rows=True)) == (0, 0, 0)

    def test_nobody_is_asked_about_a_member_who_has_left(self, sales):
        contract = make_contract(sales, staff(n1=ivan()))
        send_list(contract, staff(n1=None), day(3, 1), by=sales)
        send_list(contract, staff(n1=ivan("", name="Мороз Олег")), JULY, by=sales)
        assert contract.insured.count() == 13

    @pytest.mark.parametrize("successor", ["Ткач Віра,45,F", "Мороз Олег,45,M"])
    @pytest.mark.parametrize("is_paid", [True, False])
    def test_a_dead_mans_number_passes_to_someone_of_his_age(
        self, sales, handler, successor, is_paid
    ):
        def ages(first):
            others = (f"{n},Person Number{n},{30 + n},M,100000" for n in range(2, 13))
            return "\n".join(["staff no,name,age,sex,sum insured", f"1,{first},100000", *others])

        contract = make_contract(sales, ages("Коваль Іван,45,M"))
        death = handler.register(contract, 1, day(5, 5))
        if is_paid:
            handler.pay(death)
        assert send_list(contract, ages(successor), JULY, by=sales)["joiners"] == 1
        assert handler.register(contract, 13, day(8, 8), "injury").claimant.startswith(
            successor[:4]
        )

    def test_a_birthday_and_a_new_surname_between_two_lists_of_ages(self, sales):
        def ages(first):
            others = (f"{n},Person Number{n},{30 + n},M,100000" for n in range(2, 13))
            return "\n".join(["staff no,name,age,sex,sum insured", f"1,{first},100000", *others])

        contract = make_contract(sales, ages("Ткач Віра,25,F"))
        assert counts(send_list(contract, ages("Мороз Віра,26,F"), JULY, by=sales))[:2] == (0, 0)

    def test_a_joiner_who_was_reversed_gets_the_same_certificate_again(self, contract, sales):
        by_hand(contract, JULY, sales, joiners=[joiner(13)])
        reverse(contract, 2, sales)
        by_hand(contract, day(8, 1), sales, joiners=[joiner(13)])
        assert contract.insured.count() == Person.objects.count() == 13
