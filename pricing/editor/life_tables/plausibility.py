"""Checks that a life table's values bear out its headings."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from statistics import median

from core.messages import Message
from core.reader.schema import Question

MULTIPLES = {
    1: Message("Probabilities: 0.0015"),
    100: Message("Percent: 0.15"),
    1000: Message("Per mille: 1.5"),
    10_000: Message("Per 10,000: 15"),
    100_000: Message("Per 100,000: 150"),
    1_000_000: Message("Per million: 1,500"),
}
WORKING_AGES = range(18, 51)
HIGHEST_PLAUSIBLE = Decimal("0.02")
LOWEST_PLAUSIBLE = Decimal("0.00002")
"""Both are for the median yearly rate at working ages."""
FEWEST_TO_JUDGE = 5
NEAR_ONE = Decimal("0.7")
OLD_AGE = 90
TOLERANCE = Decimal("0.1")

Rates = Sequence[tuple[int, Decimal]]
"""Each age with its value."""


def why_not_qx(rates: Rates, multiple: int, column: str) -> Message | None:
    """Return why the values cannot be yearly rates, whatever their heading and unit."""
    steps = [later - earlier for (_, earlier), (_, later) in pairwise(rates)]
    is_whole = all(value % 1 == 0 for _, value in rates)
    if len(rates) >= FEWEST_TO_JUDGE and is_whole and set(steps) == {1}:
        return Message("“%(column)s” counts the rows. Which column holds qx?", column=column)
    if _looks_like_survival(rates, steps, multiple):
        return Message(
            "The values in “%(column)s” are too high for qx, and do not rise with age:"
            " they look like px or lx. Which column holds qx?",
            column=column,
        )
    return None


def _looks_like_survival(rates: Rates, steps: list[Decimal], multiple: int) -> bool:
    """Return whether the values start near one and fall with age, as px and lx do."""
    if len(rates) < 3 or rates[0][0] >= OLD_AGE or sum(step > 0 for step in steps) > len(steps) / 3:
        return False
    first = rates[0][1]
    if rates[-1][1] < first:
        return first / multiple > NEAR_ONE or NEAR_ONE < first <= 1
    return NEAR_ONE < first / multiple <= 1


def is_plausible(rates: Rates, multiple: int, *, is_stated: bool) -> bool:
    """Return whether the rates at working ages are of a likely size.

    A stated unit may make rates high, as a loaded table's are, but not vanishingly low.
    """
    typical = _typical(rates)
    if typical is None:
        return True
    if is_stated:
        return not (0 < typical / multiple < LOWEST_PLAUSIBLE and typical <= HIGHEST_PLAUSIBLE)
    return typical <= HIGHEST_PLAUSIBLE


def unit_question(rates: Rates, column: str) -> Question:
    """Ask for the unit of rates that are not plausible."""
    typical = _typical(rates) or Decimal(0)
    values = {"column": column, "value": typical.normalize()}
    if typical > HIGHEST_PLAUSIBLE:
        text = Message(
            "The rates in “%(column)s” are too high for yearly probabilities: about %(value)s at"
            " working ages. What is their unit?",
            **values,
        )
    else:
        text = Message(
            "The rates in “%(column)s” are too low for the unit in their heading: about %(value)s"
            " at working ages. What is their unit?",
            **values,
        )
    return Question("rates_per", text, [(str(per), label) for per, label in MULTIPLES.items()])


def agree(rates: Sequence[Decimal], survivors: Sequence[Decimal]) -> bool:
    """Return whether qx gives about as many deaths as lx does, over all ages but the last."""
    by_rates = sum(rate * alive for rate, alive in zip(rates[:-1], survivors, strict=False))
    by_survivors = survivors[0] - survivors[-1]
    return abs(by_rates - by_survivors) <= TOLERANCE * by_survivors + 1


def may_be_swapped(men: Sequence[float], women: Sequence[float]) -> bool:
    """Return whether women's rates are above men's at nearly every age."""
    higher = sum(woman > man for man, woman in zip(men, women, strict=True))
    return len(men) >= FEWEST_TO_JUDGE and higher > 0.9 * len(men)


def _typical(rates: Rates) -> Decimal | None:
    working = [value for age, value in rates if age in WORKING_AGES]
    return median(working) if len(working) >= FEWEST_TO_JUDGE else None
