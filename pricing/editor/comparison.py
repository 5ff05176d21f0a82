from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pricing.editor.keys import Leaf, flat, leaves
from pricing.engine import tables
from pricing.engine.manual import Manual


def differences(old: Manual, new: Manual) -> list[tuple[Leaf, Any, Any]]:
    before, after = ({leaf.path: leaf for leaf in leaves(each)} for each in (old, new))
    was, now = flat(old), flat(new)
    changed = (path for path in before | after if was.get(path) != now.get(path))
    return [(after.get(path) or before[path], was.get(path), now.get(path)) for path in changed]


class TableChange(NamedTuple):
    """`least` and `most` are of the new rate over the old, less 1."""

    name: str
    old_ages: range | None
    new_ages: range | None
    cells: int
    least: float | None
    most: float | None


def table_changes(old: Manual, new: Manual) -> Iterator[TableChange]:
    before, after = old.tables, new.tables
    for name in sorted(before | after):
        was, now = before.get(name), after.get(name)
        if was and now and was != now:
            first, second = tables.rates(was), tables.rates(now)
            moved = ~np.isclose(first, second, rtol=1e-12, atol=0, equal_nan=True)
            both = moved & (first > 0) & ~np.isnan(second)
            ratios = (second[both] / first[both] - 1).tolist()
            yield TableChange(
                name,
                was.ages,
                now.ages,
                int(moved.sum()),
                min(ratios, default=None),
                max(ratios, default=None),
            )
        elif was != now:
            yield TableChange(
                name, was.ages if was else None, now.ages if now else None, 0, None, None
            )
