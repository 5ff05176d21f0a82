"""Whatever a file holds, a reader gives a table or a refusal, and never crashes."""

import contextlib

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from core.messages import Refusal
from core.reader.schema import Choices
from credit.registers.reading.register import read_register
from tests.helpers import SAMPLES, START
from tests.pricing.engine.credit.factories import terms

fuzzed = settings(suppress_health_check=list(HealthCheck), max_examples=200)

ODD = st.sampled_from(
    [
        *("", " ", "-", "0", "-1", "1e309", "nan", "inf", "9" * 30, "0.0000001", "1,234", "1.2.3"),
        *("29.02.2027", "00.00.0000", "9999-12-31", "0001-01-01", "1/2/3", "60", "2958466", "100%"),
        *('"', "\n", ";", ",", "\t", "\0", "٣", "²", "#N/A", "Разом", "так", "Ч", "x" * 300),
    ]
) | st.text(max_size=8)
EDITS = st.lists(st.tuples(st.integers(0, 7), st.integers(0, 12), ODD), min_size=1, max_size=4)


def edited(sample, edits):
    lines = (SAMPLES / sample).read_text("utf-8-sig").splitlines()[:8]
    mark = ";" if ";" in lines[0] else ","
    rows = [line.split(mark) for line in lines]
    for row, column, cell in edits:
        own = rows[row % len(rows)]
        own[column % len(own)] = cell
    return "\n".join(map(mark.join, rows)).encode()


@fuzzed
@given(EDITS)
def test_a_staff_list_with_odd_cells(read, edits):
    with contextlib.suppress(Refusal):
        table = read(edited("census.csv", edits)).table
        assert set(table.rows) <= set(range(1, 9 + 8 * len(edits)))


@fuzzed
@given(EDITS)
def test_a_register_with_odd_cells(tmp_path, edits):
    (path := tmp_path / "register").write_bytes(edited("register.csv", edits))
    with contextlib.suppress(Refusal):
        found = read_register(
            path, Choices(), terms(), today=START, schedules={}, skip_bad_rows=True
        )
        assert all(amount > 0 for amount in found.rows["amount"])


@fuzzed
@given(st.binary(max_size=60).filter(lambda content: b"\xd0\xcf" not in content[:2]))
def test_bytes_that_are_no_list_are_refused(read, content):
    with pytest.raises(Refusal):
        read(content).check(skip_bad_rows=False)
