import pytest

from core.reader.schema import Choices
from groups.census.reading.staff_list import read_staff_list
from pricing.engine import parse_plan
from tests.helpers import START


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a staff list, from a file whose name says nothing."""

    def reader(content, *, plan=None, drop_repeats=False, **choices):
        path = tmp_path / "list.bin"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_staff_list(
            path,
            Choices(**choices),
            start=START,
            currency="UAH",
            plan=plan and parse_plan({"start": START, **plan}),
            drop_repeats=drop_repeats,
        )

    return reader
