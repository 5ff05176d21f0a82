"""The tariff bases that ship with the product: a folder each, of `basis.toml` and CSV tables."""

import csv
import tomllib
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from core.messages import Refusal
from pricing.engine.basis import Basis

FOLDER = Path(__file__).parent.parent / "bases"


def shipped_codes() -> list[str]:
    return sorted(path.parent.name for path in FOLDER.glob("*/basis.toml"))


@cache
def load_basis(code: str) -> Basis:
    """A shipped basis by its code, such as `ua-2023`."""
    if code not in shipped_codes():
        raise Refusal(
            "There is no basis “%(code)s”. Choose from: %(codes)s.",
            field="basis",
            code=code,
            codes=shipped_codes(),
        )
    folder = FOLDER / code
    rules = tomllib.loads((folder / "basis.toml").read_text("utf-8"), parse_float=Decimal)
    used = {cover["table"] for cover in rules["covers"].values() if "table" in cover}
    tables = {name: _table(folder / f"{name}.csv") for name in sorted(used)}
    return Basis.model_validate({**rules, "tables": tables})


def _table(path: Path) -> dict[str, Any]:
    rows = list(csv.DictReader(path.read_text("utf-8").splitlines()))
    return {
        "ages": [row["age"] for row in rows],
        "male": [row.get("qx") or row["qx_male"] for row in rows],
        "female": [row.get("qx") or row["qx_female"] for row in rows],
    }
