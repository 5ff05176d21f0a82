import pytest

from tests.credit import book


@pytest.fixture
def bank(users):
    return book.make_bank("Перший банк", users["partner"], users["back-office"])


@pytest.fixture
def programme(bank):
    return book.make_programme(bank)


@pytest.fixture
def officer(users):
    return users["partner"]
