"""What a Ukrainian tax number (RNOKPP) says of its holder."""

from datetime import date, timedelta
from typing import NamedTuple

from stdnum.ua import rntrc

_DAY_ZERO = date(1899, 12, 31)
_MIN_LENGTH = 5


class TaxNumberHolder(NamedTuple):
    birth_date: date
    sex: str


def is_placeholder(number: str) -> bool:
    """Whether this was typed for want of a number, as `немає`, `б/н`, `0` and `1111111111` are."""
    characters = [character for character in number if character.isalnum()]
    has_digit = any(character.isdigit() for character in characters)
    return not has_digit or len(set(characters)) == 1 or len(characters) < _MIN_LENGTH


def is_ukrainian(number: str) -> bool:
    """Whether the number has the form of a Ukrainian one: ten digits."""
    return len(number) == 10 and number.isascii() and number.isdigit()


def holder(number: str) -> TaxNumberHolder | None:
    """Return the birth date and sex that a valid Ukrainian number encodes, else None.

    The first five digits count days to the birth, and the ninth is odd for a man.
    """
    if not is_ukrainian(number) or number[9] != rntrc.calc_check_digit(number):
        return None
    days = int(number[:5])
    sex = "male" if int(number[8]) % 2 else "female"
    return TaxNumberHolder(_DAY_ZERO + timedelta(days=days), sex) if days else None


def is_valid(number: str) -> bool:
    """Whether the number can be someone's as it stands.

    About ten digits are taken for a Ukrainian number, whose check digit must fit. A foreign or
    passport number cannot be checked, and so is believed.
    """
    if is_placeholder(number):
        return False
    if number.isdigit() and 9 <= len(number) <= 11:
        return holder(number) is not None
    return True
