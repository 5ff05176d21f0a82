"""Accumulation: what else a person is insured for, or has applied for."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import NamedTuple, Protocol

from core import money
from core.db import bulk
from core.models import User
from core.sources import Sources
from pricing.engine.basis import DEATH
from underwriting.models import Case, Decision


class Exposure(NamedTuple):
    """One person's sums under one contract, loan or case.

    `key` is the source and its own id, or "" and the id of a case that stands alone.
    """

    person_id: int
    key: tuple[str, int]
    label: str
    url: str
    currency: str
    sums: dict[str, int]


class CaseSource(Protocol):
    """What underwriting asks of an app that holds cover."""

    def exposures(self, person_ids: Collection[int], first: date, last: date) -> Iterable[Exposure]:
        """Return the most that each cover is in force or applied for on any of those days."""

    def hold(self, case: Case) -> None:
        """Keep the case's cover from changing until the transaction ends."""

    def apply_decision(self, decision: Decision, *, today: date) -> None: ...

    def undo_decision(self, decision: Decision, *, today: date, by: User) -> None: ...


CASE_SOURCES = Sources[CaseSource]()


def of_people(
    person_ids: Iterable[int], first: date, last: date, *, without: str = ""
) -> Iterator[Exposure]:
    """Yield these people's cover on any of those days. `without` names a source to leave out."""
    for chunk in bulk.chunks(set(person_ids)):
        yield from _standing_alone(chunk, first, last)
        for source in CASE_SOURCES.all(without):
            yield from source.exposures(chunk, first, last)


def other_exposures(case: Case, person_id: int | None = None) -> list[Exposure]:
    """Return all but the case's own cover over its term, of its person or of another."""
    own_key = (case.source, case.subject_id or case.pk)
    exposures = of_people([person_id or case.person_id], case.starts_on, case.ends_on)
    return [exposure for exposure in exposures if exposure.key != own_key]


def is_still_covered(case: Case, day: date) -> bool:
    """Return whether the case's person is still in its source's contract, on that day or later."""
    exposures = of_people([case.person_id], day, case.ends_on)
    return any(exposure.key == (case.source, case.subject_id) for exposure in exposures)


def total_by_cover(exposures: Iterable[Exposure], currency: str) -> dict[int, Counter[str]]:
    """Return each person's total for each cover. Amounts in another currency are never added in."""
    totals: dict[int, Counter[str]] = defaultdict(Counter)
    for exposure in exposures:
        if exposure.currency == currency:
            totals[exposure.person_id].update(exposure.sums)
    return totals


def sums_as_decided(case: Case, decision: Decision | None) -> dict[str, int]:
    """Return the case's sums, cut in proportion to the accepted death sum, less declined covers."""
    if decision is None:
        return dict(case.sums)

    if decision.accidents_only:
        covers = case.basis.rules.covers
        return {code: amount for code, amount in case.sums.items() if covers[code].accident}
    if case.death_sum:
        share = (decision.accepted, case.death_sum)
    else:
        share = (int(decision.is_acceptance), 1)
    declined = {code for code, loading in decision.loading_by_cover.items() if loading.declined}
    return {
        code: money.part(amount, *share)
        for code, amount in case.sums.items()
        if code not in declined
    }


def _standing_alone(person_ids: list[int], first: date, last: date) -> Iterator[Exposure]:
    cases = Case.objects.filter(
        source="", person__in=person_ids, starts_on__lte=last, ends_on__gte=first
    )
    for case in cases.exclude(status=Case.Status.WITHDRAWN):
        sums = sums_as_decided(case, case.decision)
        waiver = (case.yearly_premium or 0) * case.waiver_years if any(sums.values()) else 0
        sums[DEATH] = (0 if case.returns_premiums else sums.get(DEATH, 0)) + waiver
        yield Exposure(
            case.person_id, ("", case.pk), case.number, case.get_absolute_url(), case.currency, sums
        )
