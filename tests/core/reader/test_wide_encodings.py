"""Text in UTF-16 or UTF-32, whose bytes look like control characters. The people are invented."""

import random

import pytest

from core.messages import Refusal
from core.reader.formats.delimited import read_delimited

ROWS = [("ПІБ ПРАЦІВНИКА", "ДАТА НАРОДЖЕННЯ", "СТАТЬ"), *[("ЇЖАК ЄВГЕНІЙ", "01.02.1980", "Ч")] * 9]
TEXT = "\r\n".join("\t".join(row) for row in ROWS)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        ("\ufeff", "utf-16-le"),
        ("\ufeff", "utf-16-be"),
        ("", "utf-16-le"),
        ("", "utf-16-be"),
        ("\ufeff", "utf-32-le"),
        ("\ufeff", "utf-32-be"),
    ],
)
def test_a_list_in_cyrillic_capitals_is_a_table(mark, encoding):
    assert read_delimited((mark + TEXT).encode(encoding)).rows == ROWS


@pytest.mark.parametrize(
    "content",
    [random.Random(1).randbytes(4000), bytes(range(1, 9)) * 99, ("\x01\x02" * 99).encode("utf-16")],
    ids=["noise", "control bytes", "control characters"],
)
def test_a_file_that_is_not_text_is_still_refused(content):
    with pytest.raises(Refusal, match="not a table"):
        read_delimited(content)
