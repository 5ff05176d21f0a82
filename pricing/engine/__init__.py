"""The mathematics: arrays in, amounts and their working out. No Django, and no clock.

The names in `__all__` are public. The modules that hold them are internal.
"""

from core.messages import Refusal
from pricing.engine.budget import fit_budget
from pricing.engine.collective import price_group
from pricing.engine.lives import Lives
from pricing.engine.plan import parse_plan
from pricing.engine.shipped import load_basis
from pricing.engine.working import explain_member

__all__ = [
    "Lives",
    "Refusal",
    "explain_member",
    "fit_budget",
    "load_basis",
    "parse_plan",
    "price_group",
]
