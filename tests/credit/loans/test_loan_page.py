"""A loan's page shows cover only where there is some."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from credit.claims import reporting
from tests.credit.book import BORROWER, booked, insure
from tests.forms import submit
from tests.helpers import text_of

TODAY = timezone.localdate()
RECENT = {"start": TODAY - timedelta(6), "today": TODAY}


@pytest.fixture(params=["referred", "held"])
def application(request, programme, officer):
    """A loan that waits: it has no declaration, or its borrower is claimed on."""
    if request.param == "referred":
        return insure(programme, "K-1", {"declared": False}, **RECENT)
    earlier = insure(programme, "K-0", **RECENT)
    reporting.report(earlier, event_on=TODAY, cause="illness", today=TODAY, by=officer)
    return insure(programme, "K-1", **RECENT)


def charted(page):
    return {series.name: series.values[0] for series in page.context["chart"].series}


def test_a_loan_that_waits_for_the_underwriter_is_not_shown_as_covered(application, pages):
    page = pages("partner").get(application.get_absolute_url())
    assert application.status == "referred"
    assert "This loan is not insured" in text_of(page)
    assert "Cooling-off" not in text_of(page)
    assert "Sum insured" not in text_of(page)
    assert charted(page) == {"Debt": 100_000, "Applied for, and not in force": 100_000}


def test_the_bank_can_withdraw_a_loan_that_waits_for_the_underwriter(application, pages):
    portal = pages("partner")
    assert "Withdraw the application" in text_of(portal.get(application.get_absolute_url()))
    form = portal.get(f"/loans/{application.pk}/cancel/")
    assert "Withdraw the application" in text_of(form)
    assert "cooling-off" not in text_of(form).lower()
    page = submit(portal, form, confirm="1")
    assert page.context["loan"].status == "cancelled"
    assert booked(application) == 0


def test_a_loan_in_force_has_its_cover_charted_and_offers_cooling_off(programme, pages):
    page = pages("partner").get(insure(programme, **RECENT).get_absolute_url())
    assert "Cooling-off" in text_of(page)
    assert "not insured" not in text_of(page)
    assert charted(page) == {"Cover": 100_000, "Debt": 100_000}


def test_a_referred_co_borrowers_share_is_not_charted_as_cover(programme, pages):
    accepted = {**BORROWER, "share": Decimal("0.6")}
    referred = {**BORROWER, "name": "Other Person", "share": Decimal("0.4"), "declared": False}
    loan = insure(programme, borrowers=[accepted, referred], **RECENT)
    page = pages("partner").get(loan.get_absolute_url())
    assert charted(page) == {
        "Cover": 60_000,
        "Debt": 100_000,
        "Applied for, and not in force": 40_000,
    }
