import pytest

from tests.config import walk


@pytest.fixture
def address(quote, sales, users):
    return walk.addresses(quote, sales, users)
