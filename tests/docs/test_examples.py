"""The guides' worked prices are what the product gives. The integrator's guide has its own test."""

from decimal import Decimal

from django.utils import timezone

from tests import helpers
from tests.credit import book

GUIDES = helpers.ROOT / "docs/guides"


def assert_in_guide(name, *figures):
    guide = (GUIDES / f"{name}.md").read_text("utf-8")
    for figure in figures:
        assert f"{Decimal(str(figure)):,}" in guide


def test_the_price_in_the_guide_for_sales(api, sales):
    terms = {"sum_insured": {"salary_multiple": 2, "salary_period": "monthly"}}
    quote = helpers.make_quote(sales, terms=terms)
    option = api().get(f"/api/v1/quotes/{quote.pk}/").json()["options"][0]
    death = option["price"]["covers"]["death"]
    assert_in_guide("sales", death["rate_per_mille"], death["premium"])


def test_the_premium_and_refund_in_the_guides_for_a_bank(api, users):
    bank = book.make_bank("Bank", users["partner"])
    programme = book.make_programme(bank)
    today = timezone.localdate()
    borrower = {"name": "A B", "sex": "male", "birth_date": f"{today.year - 35}-01-01"}
    application = {
        "programme": programme.code,
        "number": "K-100",
        "amount": "100000.00",
        "rate_percent": 24,
        "months": 36,
        "start": today,
        "consent": True,
        "borrowers": [{**borrower, "declared": True}],
    }
    officer = api("partner")
    loan = officer.post("/api/v1/partner/loans/", application).json()
    change = officer.post(f"/api/v1/partner/loans/{loan['id']}/repay/", {}).json()
    statement = api("manager").get("/api/v1/statements/").json()["results"][0]
    totals = api("manager").get(f"/api/v1/statements/{statement['id']}/").json()["totals"]

    assert_in_guide("loan-officer", loan["certificates"][0]["premium"], change["refund"])
    assert_in_guide(
        "back-office", *(amount.lstrip("-") for amount in totals.values() if amount != "0.00")
    )
