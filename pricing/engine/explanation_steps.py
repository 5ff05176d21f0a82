"""The lines of "why this premium", which groups, credit and life all give."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from core.messages import Message
from core.money import round_half_up

SHOWN_PLACES = 10
SEXES = {"male": Message("male"), "female": Message("female")}


@dataclass(frozen=True)
class WorkingStep:
    """One line of the working. `operator` says how `value` joins the line above."""

    key: str
    operator: str
    label: Message
    value: Decimal
    source: Message | None = None


def term_step(months: int) -> WorkingStep:
    """Return the step that scales a yearly rate to the term."""
    source = Message("%(months)s months / 12", months=months)
    return WorkingStep("term", "×", Message("Term"), short_number(Fraction(months, 12)), source)


def expenses_step(commission: Fraction, admin: Fraction) -> WorkingStep:
    """Return the step that grosses a rate up for commission and admin."""
    source = Message(
        "1 − commission %(commission)s%% − admin %(admin)s%%",
        commission=short_number(commission * 100),
        admin=short_number(admin * 100),
    )
    return WorkingStep(
        "expenses",
        "÷",
        Message("Left after expenses"),
        short_number(1 - commission - admin),
        source,
    )


def short_number(value: Fraction | Decimal | float) -> Decimal:
    """Return the value to ten decimals, without the trailing zeros."""
    return Decimal(f"{round_half_up(value, SHOWN_PLACES).normalize():f}")
