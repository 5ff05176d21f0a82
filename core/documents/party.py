"""The other party's details, which a document keeps a copy of."""

from typing import NotRequired, TypedDict


class Party(TypedDict):
    """An employer or a bank, as documents print it. `employer` is the name of either.

    `owner` and `owner_email` are those of the insurer's seller, where there is a quote.
    """

    employer: str
    code: str
    address: str
    contact: NotRequired[str]
    owner: NotRequired[str]
    owner_email: NotRequired[str]
