"""Who is told that a new claim contradicts a death that is claimed elsewhere."""

from datetime import date

import pytest

from core.messages import Conflict, Refusal
from tests.helpers import make_contract, staff
from tests.people.scheme import Handler, ivan, other_staff


def test_only_a_role_that_may_see_claimants_is_told_of_the_other_claim(users, sales):
    first = make_contract(sales, staff(n1=ivan()))
    second = make_contract(sales, other_staff(n1=ivan()), employer="Other")
    handler = Handler(users["claims"])
    death = handler.register(first, 1, date(2026, 5, 5))

    with pytest.raises(Refusal, match=death.number):
        handler.register(second, 1, date(2026, 6, 1))
    received = Handler(users["manager"]).register(second, 1, date(2026, 6, 1))

    with pytest.raises(Conflict, match=death.number):
        handler.pay(received)
