"""A death and other work on the same person at one moment. On PostgreSQL they truly overlap."""

from contextlib import suppress

import pytest

from core.messages import Refusal
from groups.models import Contract
from ledger.models import Claim
from portfolio.operations import ledger_check
from portfolio.people import contradictions
from tests.helpers import make_contract, send_list, staff
from tests.people.scheme import day, ivan, other_staff
from tests.together import at_once

pytestmark = pytest.mark.django_db(transaction=True)


def together(*steps):
    """Run each step in a thread of its own. Any of them may be refused."""
    waiting = list(steps)

    def take_one():
        step = waiting.pop()

        def run():
            with suppress(Refusal):
                step()

        return run

    at_once(take_one, times=len(steps))


def test_only_one_of_two_dates_of_death_is_registered(sales, handler):
    first = make_contract(sales, staff(n1=ivan()))
    second = make_contract(sales, other_staff(n1=ivan()), employer="Other")
    together(
        lambda: handler.register(first, 1, day(5, 5)),
        lambda: handler.register(second, 1, day(5, 6)),
    )
    assert Claim.objects.count() == 1


def test_paying_a_death_while_two_lists_come_leaves_no_cover_after_it(sales, handler):
    first = make_contract(sales, staff(n1=ivan()))
    second = make_contract(sales, other_staff(n1=ivan()), employer="Second")
    third = make_contract(sales, other_staff(), employer="Third")
    claim = handler.register(first, 1, day(5, 5))
    rise = other_staff(n1=ivan().replace("100000", "110000"))
    joiner = other_staff(n13=ivan(number="013"))
    together(
        lambda: handler.pay(claim),
        lambda: send_list(Contract.objects.get(pk=second.pk), rise, day(7, 1), by=sales),
        lambda: send_list(Contract.objects.get(pk=third.pk), joiner, day(7, 1), by=sales),
    )
    assert Claim.objects.get().status == "paid"
    assert contradictions.findings() == []
    assert ledger_check.check()[1] == []
