"""How two bases differ, in their keys and in their tables."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pricing.editor.keys import Leaf, flatten, leaves
from pricing.engine import tables
from pricing.engine.whole_basis import Manual


def differences(old: Manual, new: Manual) -> list[tuple[Leaf, Any, Any]]:
    """Return each key that differs, with its old value and its new. A missing one is None."""
    old_values = flatten(old)
    new_values = flatten(new)
    by_path = {leaf.path: leaf for leaf in (*leaves(old), *leaves(new))}
    return [
        (leaf, old_values.get(path), new_values.get(path))
        for path, leaf in by_path.items()
        if old_values.get(path) != new_values.get(path)
    ]


class TableChange(NamedTuple):
    """A table that differs in so many `cells`. `least` and `most` are of new / old - 1."""

    name: str
    old_ages: range | None
    new_ages: range | None
    cells: int
    least: float | None
    most: float | None


def table_changes(old: Manual, new: Manual) -> Iterator[TableChange]:
    """Yield each table that is changed, added or removed."""
    old_tables = old.tables
    new_tables = new.tables
    for name in sorted(old_tables | new_tables):
        before = old_tables.get(name)
        after = new_tables.get(name)
        if before == after:
            continue
        if before and after:
            yield _compare_rates(name, before, after)
        else:
            old_ages = before.ages if before else None
            new_ages = after.ages if after else None
            yield TableChange(name, old_ages, new_ages, cells=0, least=None, most=None)


def _compare_rates(
    name: str, before: tables.PublishedTable, after: tables.PublishedTable
) -> TableChange:
    old = tables.rates(before)
    new = tables.rates(after)
    moved = ~np.isclose(old, new, rtol=1e-12, atol=0, equal_nan=True)
    has_ratio = moved & (old > 0) & ~np.isnan(new)
    rises = (new[has_ratio] / old[has_ratio] - 1).tolist()
    return TableChange(
        name,
        before.ages,
        after.ages,
        cells=int(moved.sum()),
        least=min(rises, default=None),
        most=max(rises, default=None),
    )
