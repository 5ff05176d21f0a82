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
    how = Message("%(months)s months / 12", months=months)
    return WorkingStep("term", "×", Message("Term"), short_number(Fraction(months, 12)), how)


def expenses_step(commission: Fraction, admin: Fraction) -> WorkingStep:
    how = Message(
        "1 − commission %(commission)s%% − admin %(admin)s%%",
        commission=short_number(commission * 100),
        admin=short_number(admin * 100),
    )
    return WorkingStep(
        "expenses", "÷", Message("Left after expenses"), short_number(1 - commission - admin), how
    )


def short_number(value: Fraction | Decimal | float) -> Decimal:
    """To ten decimals, without the trailing zeros."""
    return Decimal(f"{round_half_up(value, SHOWN_PLACES).normalize():f}")
