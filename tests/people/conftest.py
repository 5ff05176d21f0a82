import pytest

from tests.credit import book
from tests.people.scheme import Handler


@pytest.fixture
def handler(users):
    return Handler(users["claims"])


@pytest.fixture
def programme(users):
    bank = book.make_bank("Перший банк", users["partner"], users["back-office"])
    return book.make_programme(bank)
