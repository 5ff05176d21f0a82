"""A whole basis, with its parts for groups, borrowers and long-term programmes, and its checks."""

import json
import tomllib
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from core.messages import Faults, Message, Refusal
from core.reader.files import read_bytes
from pricing.engine import shipped, tables
from pricing.engine.basis import DEATH, Basis, Frozen, Range, Text
from pricing.engine.credit import basis as credit_basis
from pricing.engine.credit.basis import CreditBasis
from pricing.engine.life import rates
from pricing.engine.life.basis import LifeBasis
from pricing.engine.plan import Day, parse_as
from pricing.engine.tables import Columns

PARTS = ("groups", "credit", "life")
Fault = tuple[str, Message]


class Manual(Frozen):
    """As JSON, it is the file that a basis is exported to."""

    format: Literal[1] = 1
    code: Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9-]{0,39}$")]
    version: int
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")]
    applies_from: Day
    source: Text
    groups: Basis | None = None
    credit: CreditBasis | None = None
    life: LifeBasis | None = None

    @property
    def tables(self) -> dict[str, Columns]:
        """Of every part, by name."""
        found = (
            {n: tables.of_rate_table(t) for n, t in self.groups.tables.items()}
            if self.groups
            else {}
        )
        for part in (self.credit, self.life):
            found |= part.tables if part else {}
        return dict(sorted(found.items()))

    def part(self, name: str) -> Any:
        found = getattr(self, name)
        if found is None:
            what = {
                "groups": Message("groups"),
                "credit": Message("borrowers"),
                "life": Message("long-term programmes"),
            }
            raise Refusal(
                "The basis “%(code)s” does not price %(what)s.",
                field="basis",
                code=self.code,
                what=what[name],
            )
        return found

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


def shipped_codes() -> list[str]:
    return sorted({path.parent.name for path in shipped.FOLDER.glob("*/*.toml")})


@cache
def load_manual(code: str) -> Manual:
    if code not in shipped_codes():
        raise shipped.unknown(code, shipped_codes())
    credit = next((each for each in credit_basis.shipped().values() if each.code == code), None)
    groups = shipped.load_basis(code) if code in shipped.shipped_codes() else None
    path = shipped.FOLDER / code / "life.toml"
    if not path.exists():
        assert credit
        about = {key: getattr(credit, key) for key in ("code", "version", "currency", "source")}
        return Manual(**about, applies_from=date(2005, 11, 1), credit=credit)
    life = tomllib.loads(path.read_text("utf-8"), parse_float=Decimal)
    about, folder = life.pop("about"), shipped.FOLDER / life.pop("tables_from", code)
    files = (
        file for file in sorted(folder.glob("*.csv")) if file.read_text("utf-8").startswith("age,")
    )
    life["tables"] = {file.stem: tables.read_shipped(file) for file in files}
    return Manual(
        **about, code=code, version=1, groups=groups, credit=credit, life=LifeBasis(**life)
    )


def load(code: str, path: Path | None) -> Manual:
    """For a command: the exported file if there is one, or else the shipped basis."""
    return parse_manual(from_file(read_bytes(path))) if path else load_manual(code)


def from_file(content: bytes) -> dict[str, Any]:
    try:
        data = json.loads(content)
        json.dumps(data, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict):
        raise Refusal("This is not a basis as it is exported: a JSON file of up to 5 MB.")
    return data


def parse_manual(data: Mapping[str, Any]) -> Manual:
    """Checked whole. Each part takes the code, the version and the date; groups, the currency."""
    shared = {
        "groups": ("code", "version", "currency", "applies_from"),
        "credit": ("code", "version"),
    }
    parts = {
        name: {**data[name], **{key: data.get(key) for key in keys}}
        for name, keys in shared.items()
        if isinstance(data.get(name), Mapping)
    }
    manual = parse_as(Manual, {**data, **parts}, Message("The basis"))
    for check in (_of_any_part, _of_tables, _of_copies, _of_groups, _of_credit, _of_life):
        if found := list(check(manual)):
            raise Faults(
                [(key, Message("%(key)s: %(cause)s", key=key, cause=c)) for key, c in found[:50]]
            )
    return manual


def _walk(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    yield path, value
    if isinstance(value, Columns):
        return
    items = (
        vars(value).items()
        if isinstance(value, BaseModel)
        else value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list | tuple)
        else ()
    )
    for key, inner in items:
        yield from _walk(inner, f"{path}.{key}".lstrip("."))


def _of_any_part(manual: Manual) -> Iterator[Fault]:
    if not any(getattr(manual, name) for name in PARTS):
        yield "groups", Message("Fill it in.")
    for path, value in _walk(manual, ""):
        key = path.rpartition(".")[2]
        if isinstance(value, Range) and not value.low <= value.default <= value.high:
            yield f"{path}.default", Message("The default must be within its range.")
        elif isinstance(value, Decimal | float | int) and ".age_shift." not in path:
            yield from ((path, cause) for cause in _of_number(path, key, value))
        elif (
            isinstance(value, dict)
            and key in ("name", "source")
            and not value.get("en", "").strip()
        ):
            yield f"{path}.en", Message("Fill it in.")
        elif isinstance(value, str) and ("\0" in value or len(value) > 500):
            yield path, Message("This value is not allowed.")
        elif key in BANDS and isinstance(value, list):
            starts = [getattr(band, BANDS[key]) for band in value]
            if any(a >= b for a, b in pairwise(starts)) or not (starts or key == "surrender"):
                yield path, Message("Bands must rise, and there must be one.")


def _of_number(path: str, key: str, value: Decimal | float) -> Iterator[Message]:
    is_share = key in _SHARES or ".interest" in path or (key == "rate" and ".covers." in path)
    most = next((most for end, most in _LONGEST.items() if key.endswith(end)), 10**13 - 1)
    if not (np.isfinite(float(value)) and 0 <= value <= most and (not value or value > 1e-15)):
        yield Message("The amount is negative or too large.")
    elif ".instalments." in path and value and not 1 <= value <= 2:
        yield Message("A factor for instalments is from 1 to 2, such as 1.06.")
    elif value > 1 and (is_share or path.split(".")[-2:-1] in _OF_THE_PREMIUM):
        yield Message("This is a share, and cannot be above 1.")
    elif not value and (key in _POSITIVE or ".instalments." in path):
        yield Message("The amount must be above zero.")


_LONGEST = {"_days": 3660, "review_months": 12, "_months": 1440}
_OF_THE_PREMIUM = (["commission"], ["admin"], ["expenses"])
_SHARES = {
    "payout",
    "share",
    "loading",
    "paying_share",
    "surrender_share",
    "fully_paid_share",
    "rider_interest",
}
_POSITIVE = {
    "mean_days",
    "full_credibility",
    "pooling_point",
    "per_year",
    "for_months",
    "paying_share",
    "grid_rate",
    "longest_term_months",
}
BANDS = {
    "hours": "from_hours",
    "free_cover_caps": "from_members",
    "participation": "from_staff",
    "surrender": "from_year",
}


def _of_tables(manual: Manual) -> Iterator[Fault]:
    for name in ("credit", "life"):
        for title, table in getattr(getattr(manual, name), "tables", {}).items():
            for age, _key, _sex, cause in tables.faults(table):
                yield (
                    f"{name}.tables.{title}",
                    Message("Age %(age)s: %(cause)s", age=age, cause=cause),
                )


def _of_copies(manual: Manual) -> Iterator[Fault]:
    """Parts that name one table must hold the same rates, since the pages show it once."""
    shown = manual.tables
    for part in ("groups", "credit"):
        for name, own in getattr(getattr(manual, part), "tables", {}).items():
            rated = own if part == "groups" else tables.as_rate_table(own)
            other = tables.as_rate_table(shown[name])
            if list(rated.ages) != list(other.ages) or not np.allclose(
                [rated.male, rated.female], [other.male, other.female], rtol=1e-9, atol=0
            ):
                text = Message("Another part has a different table of this name. Rename one.")
                yield f"{part}.tables.{name}", text


def _lacks(name: str) -> Message:
    return Message("There is no table “%(table)s”.", table=name)


def _of_groups(manual: Manual) -> Iterator[Fault]:
    if (basis := manual.groups) is None:
        return
    factors, rules = basis.factors, basis.underwriting
    needed = {
        "covers.death": DEATH in basis.covers,
        "covers.accidental-death": "accidental-death" in basis.covers,
        "factors.instalments": 1 in factors.instalments
        and set(factors.instalments) <= {1, 2, 4, 12},
        "factors.occupation": set(factors.occupation) == {1, 2, 3, 4},
        "factors.commission.default": factors.commission.default + factors.admin.default < 1,
        "factors.hours": factors.hours[-1].from_hours <= 24,
        "underwriting.life_limits": DEATH in rules.life_limits,
        "underwriting.income_multiples": 0 in rules.income_multiples,
        "underwriting.financial": set(rules.financial) == {"family", "borrower", "key-person"},
        "underwriting.normal": set(rules.normal) == {"build", "systolic", "diastolic", "pulse"},
        "experience.reported_by_quarter": all(
            0 < share <= 1 for share in basis.experience.reported_by_quarter or [0]
        ),
    }
    yield from (
        (f"groups.{key}", Message("This is missing, or not allowed."))
        for key, holds in needed.items()
        if not holds
    )
    for code, cover in basis.covers.items():
        path, table = f"groups.covers.{code}", basis.tables.get(cover.table or "")
        is_named = len(code) <= 40 and code.replace("-", "").isalnum() and code.isascii()
        if (
            sum(map(bool, (cover.table, cover.rate is not None, cover.variants))) != 1
            or cover.source not in basis.sources
            or not is_named
        ):
            yield (
                path,
                Message(
                    "A cover has a short Latin code, a known source,"
                    " and one of a table, a rate or variants."
                ),
            )
        elif cover.table and table is None:
            yield f"{path}.table", _lacks(cover.table)
        elif (
            not (table.ages[0] if table else 0)
            <= cover.ages[0]
            <= cover.ages[1]
            <= (table.ages[-1] if table else 120)
        ):
            yield f"{path}.ages", Message("The entry ages must rise, and lie within the table.")


def _of_credit(manual: Manual) -> Iterator[Fault]:
    if (basis := manual.credit) is None:
        return
    if set(basis.acceptance.limits) != {"mortgage", "consumer"} or not 0 <= basis.rate_places <= 4:
        yield "credit", Message("This is missing, or not allowed.")
    for code, tariff in basis.tariffs.items():
        path, known = f"credit.tariffs.{code}", credit_basis.shipped().get(code)
        is_alike = (
            known
            and bool(known.own_terms) == bool(basis.own_terms)
            and bool(known.tariffs[code].schedule) == bool(tariff.schedule)
        )
        if not (is_alike and tariff.interest and tariff.payments and DEATH in tariff.tables) or set(
            tariff.payments
        ) - {"single", *basis.instalments}:
            yield path, Message("This is missing, or not allowed.")
        for cover, name in tariff.tables.items():
            if name not in basis.tables:
                yield f"{path}.tables.{cover}", _lacks(name)


def _of_life(manual: Manual) -> Iterator[Fault]:
    if (basis := manual.life) is None:
        return
    bands, by_term, shift = basis.surrender, basis.interest_by_term, basis.age_shift
    needed = {
        "loadings": set(basis.loadings) == rates.NEEDED[basis.method] >= set(basis.single_loadings),
        "interest": bool(basis.interest) != bool(by_term) and all(by_term.values()),
        "instalments": 1 in basis.instalments and set(basis.instalments) <= {1, 2, 4, 12},
        "surrender": all(b.low <= b.high <= 1 for b in bands)
        and (bands[0].from_year <= 1 if bands else basis.method != "ru-2018"),
        "age_shift": not shift or len(shift.male) == len(shift.female) > 0,
        "programmes": bool(basis.programmes),
    }
    yield from (
        (f"life.{key}", Message("This is missing, or not allowed."))
        for key, holds in needed.items()
        if not holds
    )
    if basis.table not in basis.tables:
        yield "life.table", _lacks(basis.table)
    for code, rule in basis.programmes.items():
        path = f"life.programmes.{code}"
        if rule.kind not in rates.KINDS[basis.method]:
            yield f"{path}.kind", Message("This is missing, or not allowed.")
        elif (rule.rate or 0) > 1 and rates.KINDS[basis.method][rule.kind].unit != "daily":
            yield f"{path}.rate", Message("This is a share, and cannot be above 1.")
        for key in ("table", "child_table"):
            if (name := getattr(rule, key)) and name not in basis.tables:
                yield f"{path}.{key}", _lacks(name)
