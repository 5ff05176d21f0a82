"""The mathematics: arrays in, amounts and their working out. No Django, and no clock.

The names in `__all__` are public. The modules that hold them are internal.
"""

from core.messages import Refusal
from pricing.engine.group.budget import fit_budget
from pricing.engine.group.collective import price_group
from pricing.engine.group.lives import Lives
from pricing.engine.group.plan import parse_plan
from pricing.engine.group.working import explain_member
from pricing.engine.shipped import load_basis

__all__ = [
    "Lives",
    "Refusal",
    "explain_member",
    "fit_budget",
    "load_basis",
    "parse_plan",
    "price_group",
]
