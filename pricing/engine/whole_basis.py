"""A whole basis, with its parts for groups, borrowers and long-term programmes."""

from typing import Annotated, Any, Literal

from pydantic import Field

from core.messages import Message, Refusal
from pricing.engine import tables
from pricing.engine.basis import Basis
from pricing.engine.credit.basis import CreditBasis
from pricing.engine.field_types import Frozen, Text
from pricing.engine.life.basis import LifeBasis
from pricing.engine.parsing import Day
from pricing.engine.tables import PublishedTable

PARTS = ("groups", "credit", "life")
CODE = r"^[a-z0-9][a-z0-9-]{0,39}$"


class Manual(Frozen):
    """A whole tariff basis. As JSON, it is the file that a basis is exported to."""

    format: Literal[1] = 1
    code: Annotated[str, Field(pattern=CODE)]
    version: int
    currency: Annotated[str, Field(pattern=r"^[A-Z]{3}$")]
    applies_from: Day
    source: Text
    groups: Basis | None = None
    credit: CreditBasis | None = None
    life: LifeBasis | None = None

    @property
    def tables(self) -> dict[str, PublishedTable]:
        """The tables of every part, by name."""
        by_name = {}
        if self.groups:
            for name, table in self.groups.tables.items():
                by_name[name] = tables.from_rate_table(table)
        for part in (self.credit, self.life):
            if part:
                by_name |= part.tables
        return dict(sorted(by_name.items()))

    def part(self, name: str) -> Any:
        """Return one of the `PARTS`, or refuse if the basis lacks it."""
        part = getattr(self, name)
        if part is None:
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
        return part

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)
