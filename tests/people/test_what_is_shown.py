"""What previews, members' pages and documents say of lists, renewals and deaths."""

from decimal import Decimal

import pytest
from django.utils import timezone

from core.language_and_formats import localize
from tests.forms import submit, values_on
from tests.helpers import make_contract, pdf_text, send_list, staff, text_of
from tests.people.scheme import by_hand, dated_list, dated_row, day, ivan, other_staff
from tests.people.test_interfaces import preview
from tests.people.test_next_year import renew


def certificate(pages, contract):
    return pdf_text(pages().get(f"/contracts/{contract.pk}/members/1/pdf/?language=en").content)


class TestDocuments:
    def test_a_certificate_has_its_date_of_issue(self, contract, pages):
        assert f"Issued on {localize(timezone.localdate())}" in certificate(pages, contract)

    def test_a_death_shows_on_a_certificate_only_once_it_stands(self, contract, pages, handler):
        before = certificate(pages, contract)
        claim = handler.register(contract, 1, day(5, 5))
        assert certificate(pages, contract) == before
        handler.pay(claim)
        assert "1 Jan 2026 – 5 May 2026" in certificate(pages, contract)

    def test_a_contract_names_the_interim_cover_and_when_each_payment_is_due(self, sales, pages):
        contract = make_contract(sales, terms={})
        text = pdf_text(pages().get(f"/contracts/{contract.pk}/pdf/?language=en").content)
        assert "temporary cover for death by accident, in place of death from any cause" in text
        assert f"By 1 Jan 2026: {contract.premium / 100:,.2f}" in text
        assert "Entry ages allowed" in text


class TestAPreviewThatReachesNextYear:
    @pytest.fixture
    def page(self, contract, users, pages):
        renew(users)
        content = dated_list(dated_row(1, left="10.12.2026"), dated_row(2, left="15.01.2027"))
        return preview(pages(), contract, content, effective="2026-12-21")

    def test_each_years_amount_is_labelled(self, page):
        this_year, next_year = page.context["effect"]["amounts"]
        assert text_of(page).count(f"Refund this year {this_year / 100:,.2f}") == 2
        assert text_of(page).count(f"Refund next year {next_year / 100:,.2f}") == 2

    def test_only_someone_who_leaves_in_it_has_a_last_day_there(self, page):
        next_year = text_of(page).split("And in next year's contract")[1]
        assert "Leaves not covered next year Person Number1" in next_year
        assert "Leaves last day 15 Jan 2027 Person Number2" in next_year


def test_a_held_joiners_page_says_what_to_do_and_nothing_of_the_death(sales, pages, handler):
    first = make_contract(sales, staff(n1=ivan()))
    other = make_contract(sales, other_staff(), employer="Other")
    claim = handler.register(first, 1, day(5, 5))
    send_list(other, other_staff(n13=ivan(number="013")), day(7, 1), by=sales)

    def notice():
        page = pages().get(f"/contracts/{other.pk}/members/13/")
        return text_of(page).split("All about this person")[1].split("Changes")[0]

    while_open = notice()
    assert "cover has not begun" in while_open
    assert "Tell the employer" in while_open
    assert "death" not in while_open.lower()
    assert "claim" not in while_open.lower()
    handler.pay(claim)
    assert notice() == while_open


class TestEditingFromAnEarlierDay:
    @pytest.fixture
    def edit(self, contract, sales, pages):
        by_hand(contract, day(6, 1), sales, changes={1: {"sum_insured": Decimal(110_000)}})
        client = pages()
        form = client.get(f"/contracts/{contract.pk}/members/1/edit/")
        return lambda **values: submit(client, form, effective="2026-04-01", **values)

    def test_a_tick_follows_its_field_and_names_both_values(self, edit):
        tick = "It was “100,000.00” on that day. Make it “110,000.00” from then"
        assert f"Sum insured {tick}" in text_of(edit())

    def test_a_detail_that_is_typed_over_needs_no_tick(self, edit):
        page = edit(sum_insured="105000")
        assert "on that day" not in text_of(page)
        assert values_on(page)["sum_insured"] == "105000"
        assert b'name="apply"' in page.content

    def test_an_edit_that_changes_nothing_cannot_be_applied(self, edit):
        page = edit()
        assert "This changes nothing." in text_of(page)
        assert b'name="apply"' not in page.content


def test_a_list_that_changed_nobody_can_still_be_reversed(contract, sales, pages):
    send_list(contract, staff(), day(3, 1), by=sales)
    client = pages()
    page = submit(client, client.get(f"/contracts/{contract.pk}/changes/2/reverse/"))
    assert "is only recorded" in text_of(page)
    assert b'name="apply"' in page.content
