"""The one rule for a Ukrainian company's code (EDRPOU)."""

import re

from stdnum.ua import edrpou

from core.messages import Refusal
from core.text import tidy

PLACEHOLDER = "00000000"
"""Typed for want of a code. Its check digit happens to be right."""

_LABEL = re.compile(r"^(код )?(за )?(єдрпоу|егрпоу|edrpou):?", re.IGNORECASE)
_SEPARATORS = re.compile(r"[ \-‐‑–]")


def clean(typed: str, *, stored: str = "") -> str:
    """Return the code as eight digits, or refuse it. A blank stays blank.

    `stored` is the record's present code. It passes even if it is not valid, so that the
    record's other details can be edited before anyone has found the right one.
    """
    typed = tidy(typed)
    digits = edrpou.compact(_SEPARATORS.sub("", _LABEL.sub("", typed)))
    if edrpou.is_valid(digits) and digits != PLACEHOLDER:
        return digits
    if typed in ("", tidy(stored)):
        return typed
    raise Refusal("This company code is not valid: check its eight digits.", field="code")
