"""The tariff bases that ship with the product: a folder each, of `basis.toml` and CSV tables."""

import tomllib
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from core.messages import Refusal
from pricing.engine import tables
from pricing.engine.basis import Basis

FOLDER = Path(__file__).parent.parent / "bases"


def shipped_codes() -> list[str]:
    """Return the codes of the shipped bases that price groups."""
    return sorted(path.parent.name for path in FOLDER.glob("*/basis.toml"))


@cache
def load_basis(code: str) -> Basis:
    """Return a shipped basis by its code, such as `ua-2023`."""
    if code not in shipped_codes():
        raise unknown_basis(code, shipped_codes())
    rules = _read(code)
    if "like" in rules:
        parent_rules = _read(rules.pop("like"))
        rules = {**parent_rules, **rules}
    folder = FOLDER / rules.pop("tables_from", code)
    names = {cover["table"] for cover in rules["covers"].values() if "table" in cover}
    rules["tables"] = {
        name: tables.as_rate_table(tables.read_shipped(folder / f"{name}.csv"))
        for name in sorted(names)
    }
    return Basis.model_validate(rules)


def unknown_basis(code: str, codes: list[str]) -> Refusal:
    """Return the refusal of a code that is not among `codes`."""
    return Refusal(
        "There is no basis “%(code)s”. Choose from: %(codes)s.",
        field="basis",
        code=code,
        codes=codes,
    )


def _read(code: str) -> dict[str, Any]:
    return tomllib.loads((FOLDER / code / "basis.toml").read_text("utf-8"), parse_float=Decimal)
