"""The words of `vocabulary.toml`, folded for look-up."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from core.text import squash, tidy


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def keyword(text: str) -> str:
    """Return the text as `squash` does, but keep a sign that stands alone, such as + or $."""
    return squash(text) or tidy(text)


@cache
def group(section: str, name: str) -> frozenset[str]:
    """Return the keywords of one list of a section."""
    return frozenset(keyword(word) for word in _data()[section].get(name, ()))


@cache
def meanings(name: str) -> dict[str, str]:
    """Return what each spelling means, for a list under `[words]`."""
    return _inverted(_data()["words"][name])


@cache
def currencies() -> dict[str, str]:
    """Return the code of the currency that each sign or word names."""
    return _inverted(_data()["currencies"])


def currency_of(text: str) -> str:
    """Return the code of the currency that a whole cell names, or ""."""
    return meanings("currency").get(keyword(text)) or currencies().get(keyword(text), "")


def sex_legend(heading: str) -> dict[str, str]:
    """Return what each digit means in `Пол (1-м, 2-ж)`, or nothing unless both sexes are given."""
    text = " ".join(re.findall(r"\d+|[^\W\d]+", heading))
    digit_first = re.findall(r"\b(\d) (\w+)", text)
    word_first = [(digit, word) for word, digit in re.findall(r"(\w+) (\d)\b", text)]
    for pairs in (digit_first, word_first):
        legend = {digit: meanings("sex").get(keyword(word), "") for digit, word in pairs}
        if sorted(legend.values()) == ["female", "male"]:
            return legend
    return {}


@cache
def months() -> dict[str, int]:
    """Return the month's number for each name, and each start of a name from three letters up."""
    return {
        name[:length]: number
        for number, names in enumerate(_data()["dates"]["months"], 1)
        for name in names
        for length in range(3, len(name) + 1)
    }


@cache
def known_words() -> frozenset[str]:
    """Return every heading, and the spellings of each sex."""
    headings = (group("headings", field) for field in _data()["headings"])
    return frozenset(meanings("sex")).union(*headings)


def _inverted(spellings: dict[str, list[str]]) -> dict[str, str]:
    return {keyword(word): meaning for meaning, words in spellings.items() for word in words}
