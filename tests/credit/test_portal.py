from datetime import timedelta

import pytest
from django.utils import timezone

from core.jobs import runner
from core.uploads.previews import findings_of
from credit.models import Loan, Programme, Register
from tests.credit.book import HEAD, booked, insure, make_programme, preview, row
from tests.forms import submit
from tests.helpers import file, pdf_text, text_of, workbook_of

TODAY = timezone.localdate()
TYPED = {
    **{"number": "K-1", "amount": "100 000", "rate": "24", "months": "36", "consent": "on"},
    **{"name_0": "<b>Коваль</b> Іван", "tax_number_0": "3296400014", "declared_0": "on"},
}


@pytest.fixture
def portal(programme, pages):
    return pages("partner")


def typed(portal, to="", **changes):
    return submit(portal, portal.get("/loans/new/"), to=to, **{**TYPED, **changes})


def test_the_live_price_is_what_is_charged_and_printed(portal):
    price = text_of(typed(portal, "price/"))
    page = typed(portal, issue="1")
    premium = f"{booked() / 100:,.2f}"
    certificate = Loan.objects.get().certificates.get()
    assert f"UAH {premium}" in price
    assert "&lt;b&gt;Коваль" in page.content.decode()
    printed = pdf_text(portal.get(f"/loans/certificates/{certificate.pk}/pdf/").content)
    for text in (premium, "<b>Коваль</b> Іван", "Benefit and refund in each period", "2 Apr 1990"):
        assert text in printed


def test_nothing_is_insured_without_consent_and_the_form_keeps_what_was_typed(portal):
    page = typed(portal, issue="1", consent="")
    assert "once every borrower has signed the consent" in text_of(page)
    assert 'value="100 000"' in page.content.decode()
    assert Loan.objects.count() == 0


def test_a_co_borrowers_fault_is_shown_on_their_own_field(portal):
    page = typed(
        portal, issue="1", share_0="50", name_2="Other", share_2="50", birth_date_2="1991-01-01"
    )
    assert list(page.context["form"].errors) == ["sex_2"]


def test_the_declaration_is_filled_in_before_anything_is_stored(portal):
    printed = pdf_text(typed(portal, "declaration/").content)
    assert all(text in printed for text in ("Коваль", "3296400014", "I agree that", "I declare"))
    assert "I declare" in pdf_text(typed(portal, "declaration/", amount="").content)


def test_a_pasted_schedule_is_read_as_a_spreadsheet_writes_it(portal):
    start = TODAY.replace(day=1)
    half = start + timedelta(200)
    end = start.replace(year=start.year + 3)
    pasted = f"Дата\tЗалишок\r\n{half:%d.%m.%Y}\t40 000,50\r\n{end:%d.%m.%Y}\t0,00"
    typed(portal, issue="1", repayment="own", start=start, schedule=pasted)
    assert Loan.objects.get().certificates.get().schedule == [[str(half), str(end)], [0.400005, 0]]
    assert "Row 2" in text_of(
        typed(portal, "price/", repayment="own", schedule=pasted.replace("40 000,50", "40k"))
    )


def test_only_the_refund_that_was_shown_can_be_confirmed(portal, programme):
    loan = insure(programme, start=TODAY - timedelta(100), today=TODAY)
    paid = booked()
    shown = portal.get(f"/loans/{loan.pk}/repay/")
    moved = submit(portal, shown, confirm="1", on=TODAY - timedelta(60))
    assert "Nothing is saved yet" in text_of(moved)
    assert booked() == paid
    submit(portal, moved, confirm="1")
    assert f"{(paid - booked()) / 100:,.2f}" in text_of(moved)
    assert Loan.objects.get().closed_on == TODAY - timedelta(60)


@pytest.mark.parametrize(
    ("step", "values", "status"),
    [
        ("part-repay", {"balance": "50000"}, "in-force"),
        ("restructure", {"amount": "50000", "rate": "20", "months": "12"}, "in-force"),
        ("cancel", {}, "cancelled"),
    ],
)
def test_each_change_shows_its_refund_and_is_then_confirmed(
    portal, programme, step, values, status
):
    loan = insure(programme, start=TODAY - timedelta(20), today=TODAY)
    paid = booked()
    shown = submit(portal, portal.get(f"/loans/{loan.pk}/{step}/"), **values)
    assert booked() == paid
    page = submit(portal, shown, confirm="1")
    assert f"gets back, UAH {(paid - booked()) / 100:,.2f}" in text_of(shown)
    assert page.context["loan"].status == status


@pytest.mark.parametrize("words", ["коваль", "ІВАН коваль", "k-17", "К-17", "0000001"])
def test_a_loan_is_found_by_name_or_number_in_any_case(portal, programme, words):
    insure(programme, "К-17")
    insure(programme, "Z-2", {"name": "Other Person"})
    assert [loan.number for loan in portal.get("/loans/", {"q": words}).context["table"].data] == [
        "К-17"
    ]


def test_a_bad_row_is_corrected_on_the_page_and_previewed_again_before_it_is_applied(
    programme, pages
):
    office = pages("back-office")
    content = HEAD + row(1, start=TODAY) + row(2, start=TODAY, amount="50k")
    page = submit(office, office.get("/registers/new/"), file=file(content))
    assert "50k" in str(
        list(workbook_of(office.get(page.wsgi_request.path + "bad-rows/")).active.values)
    )
    page = submit(office, page, action="accept", **{"fix.3.amount": "50000"})
    assert "read again with your changes" in text_of(page)
    assert Loan.objects.count() == 0
    submit(office, page, action="accept")
    runner.run_job(Register.objects.get().job_id)
    assert sorted(Loan.objects.values_list("amount", flat=True)) == [50_000_00, 100_000_00]
    assert text_of(office.get(page.wsgi_request.path)).count("Insured") >= 3


@pytest.mark.parametrize("language", ["en", "uk"])
def test_the_templates_own_headings_are_all_read(programme, pages, language):
    sheet = workbook_of(
        pages("back-office").get("/registers/template/", headers={"accept-language": language})
    ).active
    headings = next(sheet.values)
    register = preview(programme, "\t".join(headings) + "\nK-1\tA B\t\t1990-01-01\tM\t5\n", TODAY)
    assert len(register.preview["mapping"]) == len(headings)
    assert not findings_of(register.preview).questions


def test_a_programme_saved_unchanged_keeps_its_terms_and_version(bank, pages):
    exchange = {"date": "2026-01-01", "rates": {"USD": "41.5"}}
    keys = {
        "flat_rate": "0.0065",
        "riders": ["disability-1"],
        "limit": 500000,
        "exchange": exchange,
    }
    programme = make_programme(bank, "flat", cooling_off_days=0, **keys)
    client = pages("actuary")
    page = submit(client, client.get(f"/banks/programmes/{programme.pk}/edit/"))
    assert "Saved." in text_of(page)
    assert Programme.objects.get().current.number == 1
    refused = submit(
        client, client.get(f"/banks/programmes/{programme.pk}/edit/"), payment="yearly"
    )
    assert list(refused.context["form"].errors) == ["payment"]
