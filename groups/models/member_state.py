"""The type of a member's state. `groups.contracts.cover.state` works with it."""

from typing import TypedDict

from pricing.engine.covers import StoredLoadings


class MemberState(TypedDict, total=False):
    """What is known of a member on a day. An event stores a patch: only the keys that it sets.

    Dates are ISO text, and amounts whole minor units.
    """

    row: int
    """Their row in the file. It is never stored."""

    # What the employer says of them: see `DETAILS`.
    name: str | None
    staff_number: str | None
    tax_number: str | None
    birth_date: str | None
    age: int | None
    sex: str | None
    income: int | None
    """For a year."""
    sum_insured: int | None
    """As the list gives it."""
    job: str | None
    category: str | None
    risk_group: int | None
    """As the list gives it."""
    declared: bool
    """Whether they have signed the health declaration."""
    joined: str | None
    """The day on which they were hired."""

    # Whether they are a member.
    active: bool
    """Whether the employer counts them as a member."""
    held: bool
    """Whether their joining is held back by a claim for their death."""
    cancelled: bool
    """Whether the contract has ended early."""

    # What the plan makes of their details: see `joiners_and_rises.rating_factors`.
    years: int
    """Their age at the contract's start."""
    base: int
    """The sum by the plan's rule."""
    group: int
    """The risk group that they are priced in."""

    # What they are underwritten for: see `ACCEPTANCE`.
    accepted: int
    """The most death sum in force. Riders follow in proportion."""
    accidents: int
    """With nothing accepted, the most that is covered for accidents."""
    reasons: list[str]
    """Why a decision is awaited."""
    referred_on: str
    decided: str
    """The outcome of the last decision."""
    loadings: StoredLoadings
    exclusion: str
