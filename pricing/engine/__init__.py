"""The mathematics: arrays in, amounts and their working out. No Django, and no clock.

Other programs may rely on the names in `__all__`, which keep working from one release to the next.

The apps of this project also import from the engine's modules. They may use any name that has no
leading underscore, except in the few modules that a contract in `pyproject.toml` keeps from them.
Those names are no promise to other programs, and change together with their callers.

    group/        a group of employees: from lives and a plan to a quote's figures
    credit/       borrowers: premiums, benefits, reserves and refunds
    life/         long-term programmes for one life
    experience/   loss ratios, credibility and reserves for claims

The other modules are shared: a basis, its tables and its checks, and the parsing of inputs.
"""

from core.messages import Refusal
from pricing.engine.group.budget import fit_budget
from pricing.engine.group.collective import price_group
from pricing.engine.group.explanation import explain_member
from pricing.engine.group.lives import Lives
from pricing.engine.group.plan import parse_plan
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
