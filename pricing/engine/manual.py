"""A whole basis, with its parts for groups, borrowers and long-term programmes."""

from typing import Annotated, Any, Literal

from pydantic import Field

from core.messages import Message, Refusal
from pricing.engine import tables
from pricing.engine.basis import Basis, Frozen, Text
from pricing.engine.credit.basis import CreditBasis
from pricing.engine.life.basis import LifeBasis
from pricing.engine.parsing import Day
from pricing.engine.tables import PublishedTable

PARTS = ("groups", "credit", "life")
CODE = r"^[a-z0-9][a-z0-9-]{0,39}$"


class Manual(Frozen):
    """As JSON, it is the file that a basis is exported to."""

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
