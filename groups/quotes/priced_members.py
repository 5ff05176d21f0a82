"""An option's members with their figures, as a list to filter, sort and page.

The figures are arrays stored with the option, so only the people on a page are fetched.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, overload

import numpy as np

from core.messages import Message
from core.money import from_minor
from core.web import lists
from groups.models import Member, Option
from pricing.engine.basis import DEATH
from pricing.engine.figures import MemberStatus, reason_codes
from underwriting.reason_labels import REASONS

CHUNK = 900


@dataclass(frozen=True)
class Holding:
    sum_insured: Decimal
    rate_per_mille: float
    premium: Decimal


@dataclass(frozen=True)
class PricedMember:
    row: int
    name: str
    staff_number: str
    age: int
    sex: str
    risk_group: int
    insured: bool
    sum_insured: Decimal | None
    premium: Decimal | None
    covers: dict[str, Holding]
    reasons: list[str]
    remarks: list[Message]
    member: Member | None


class PricedMembers(Sequence[PricedMember]):
    def __init__(self, option: Option, *, show: str = "", search: str = "") -> None:
        self.price = option.price
        self.quote = option.quote
        self.members = self.quote.census.members
        lines = self.price.lines
        referred = lines.reasons > 0
        left_out = (lines.rate_class < 0).any(axis=0)
        insured = lines.standing == MemberStatus.INSURED
        keep = {
            "": np.ones(len(lines.row), dtype=bool),
            "referred": referred,
            "left-out": left_out,
            "remarked": referred | left_out,
            "insured": insured,
            "not-insured": ~insured,
        }[show]
        if search:
            matching = lists.searched(self.members.all(), search).values_list("row", flat=True)
            keep &= np.isin(lines.row, list(matching))
        self.order = np.flatnonzero(keep)

    def sort(self, key: str) -> None:
        """Sort by `row`, `age`, `risk_group`, `sum_insured` or `premium`; a minus reverses."""
        lines = self.price.lines
        name = key.lstrip("-")
        totals = {"sum_insured": lines.base_sum, "premium": lines.premiums.sum(axis=0)}
        values = (totals[name] if name in totals else getattr(lines, name))[self.order]
        self.order = self.order[np.argsort(-values if key != name else values, kind="stable")]

    def __len__(self) -> int:
        return len(self.order)

    @overload
    def __getitem__(self, index: int) -> PricedMember: ...
    @overload
    def __getitem__(self, index: slice) -> list[PricedMember]: ...
    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return self._fetch(self.order[index].tolist())
        return self._fetch([int(self.order[index])])[0]

    def __iter__(self) -> Iterator[PricedMember]:
        for start in range(0, len(self), CHUNK):
            yield from self[start : start + CHUNK]

    def in_row(self, row: int) -> PricedMember | None:
        matching = self._fetch(np.flatnonzero(self.price.lines.row == row).tolist())
        return matching[0] if matching else None

    def _fetch(self, positions: list[int]) -> list[PricedMember]:
        rows = self.price.lines.row[positions].tolist()
        members = {member.row: member for member in self.members.filter(row__in=rows)}
        return [
            self._priced_member(position, members.get(row))
            for position, row in zip(positions, rows, strict=True)
        ]

    def _priced_member(self, position: int, member: Member | None) -> PricedMember:
        lines = self.price.lines
        figures = self.price.figures
        covers = {
            code: Holding(
                from_minor(lines.sums[cover_index, position]),
                figures.covers[code].rates[lines.rate_class[cover_index, position]].rate_per_mille,
                from_minor(lines.premiums[cover_index, position]),
            )
            for cover_index, code in enumerate(lines.covers.tolist())
            if lines.rate_class[cover_index, position] >= 0
        }
        reasons = reason_codes(int(lines.reasons[position]))
        return PricedMember(
            row=int(lines.row[position]),
            name=member.name if member else "",
            staff_number=member.staff_number if member else "",
            age=int(lines.age[position]),
            sex="female" if lines.female[position] else "male",
            risk_group=int(lines.risk_group[position]),
            insured=bool(covers),
            sum_insured=covers[DEATH].sum_insured if covers else None,
            premium=from_minor(lines.premiums[:, position].sum()) if covers else None,
            covers=covers,
            reasons=reasons,
            remarks=[REASONS[code] for code in reasons] + self._left_out(position, covers),
            member=member,
        )

    def _left_out(self, position: int, holdings: dict[str, Holding]) -> list[Message]:
        standing = self.price.lines.standing[position]
        rules = self.quote.basis.rules
        if standing == MemberStatus.LEFT:
            return [Message("Not insured: left before the start")]
        if standing == MemberStatus.OUTSIDE_AGES:
            first, last = rules.covers[DEATH].ages
            return [Message("Not insured: outside ages %(first)s–%(last)s", first=first, last=last)]
        return [
            Message(
                "Without “%(cover)s”: outside ages %(first)s–%(last)s",
                cover=rules.covers[code].name,
                first=rules.covers[code].ages[0],
                last=rules.covers[code].ages[1],
            )
            for code in self.price.figures.covers
            if code not in holdings
        ]
