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
    return sorted(path.parent.name for path in FOLDER.glob("*/basis.toml"))


@cache
def load_basis(code: str) -> Basis:
    """A shipped basis by its code, such as `ua-2023`."""
    if code not in shipped_codes():
        raise unknown(code, shipped_codes())
    rules = _read(code)
    rules = {**(_read(rules.pop("like")) if "like" in rules else {}), **rules}
    folder = FOLDER / rules.pop("tables_from", code)
    used = {cover["table"] for cover in rules["covers"].values() if "table" in cover}
    own = {n: tables.as_rate_table(tables.read_shipped(folder / f"{n}.csv")) for n in sorted(used)}
    return Basis.model_validate({**rules, "tables": own})


def unknown(code: str, codes: list[str]) -> Refusal:
    return Refusal(
        "There is no basis “%(code)s”. Choose from: %(codes)s.",
        field="basis",
        code=code,
        codes=codes,
    )


def _read(code: str) -> dict[str, Any]:
    return tomllib.loads((FOLDER / code / "basis.toml").read_text("utf-8"), parse_float=Decimal)
