"""Reads a whole basis, from the shipped folders or from an exported file."""

import json
import tomllib
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from core.messages import Message, Refusal
from core.reader.formats.files import read_bytes
from pricing.engine import basis_checks, shipped, tables
from pricing.engine.credit import basis as credit_basis
from pricing.engine.life.basis import LifeBasis
from pricing.engine.parsing import parse_as
from pricing.engine.whole_basis import Manual


def shipped_codes() -> list[str]:
    """Return the code of every shipped basis, whichever parts it has."""
    return sorted({path.parent.name for path in shipped.FOLDER.glob("*/*.toml")})


@cache
def load_manual(code: str) -> Manual:
    """Return a shipped basis with all its parts."""
    if code not in shipped_codes():
        raise shipped.unknown_basis(code, shipped_codes())
    credit = next(
        (basis for basis in credit_basis.shipped_bases().values() if basis.code == code), None
    )
    groups = shipped.load_basis(code) if code in shipped.shipped_codes() else None
    path = shipped.FOLDER / code / "life.toml"
    if not path.exists():
        assert credit
        about = {key: getattr(credit, key) for key in ("code", "version", "currency", "source")}
        return Manual(**about, applies_from=date(2005, 11, 1), credit=credit)
    life = tomllib.loads(path.read_text("utf-8"), parse_float=Decimal)
    about = life.pop("about")
    life["tables"] = _tables_by_age(shipped.FOLDER / life.pop("tables_from", code))
    return Manual(
        **about, code=code, version=1, groups=groups, credit=credit, life=LifeBasis(**life)
    )


def load(code: str, path: Path | None) -> Manual:
    """Return a command's basis: the exported file if there is one, or else the shipped basis."""
    return parse_manual(from_file(read_bytes(path))) if path else load_manual(code)


def from_file(content: bytes) -> dict[str, Any]:
    """Return the keys of an exported basis, not yet checked."""
    try:
        data = json.loads(content)
        # Writing it out again finds NaN, and text that is not valid Unicode.
        json.dumps(data, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict):
        raise Refusal("This is not a basis as it is exported: a JSON file of up to 5 MB.")
    return data


def parse_manual(data: Mapping[str, Any]) -> Manual:
    """Return the basis once it has passed every check.

    Its parts take their code and version from the whole; groups, also the currency and the date.
    """
    inherited = {
        "groups": ("code", "version", "currency", "applies_from"),
        "credit": ("code", "version"),
    }
    parts = {
        name: {**data[name], **{key: data.get(key) for key in keys}}
        for name, keys in inherited.items()
        if isinstance(data.get(name), Mapping)
    }
    manual = parse_as(Manual, {**data, **parts}, Message("The basis"))
    basis_checks.check(manual)
    return manual


def _tables_by_age(folder: Path) -> dict[str, tables.PublishedTable]:
    return {
        file.stem: tables.read_shipped(file)
        for file in sorted(folder.glob("*.csv"))
        if file.read_text("utf-8").startswith("age,")
    }
