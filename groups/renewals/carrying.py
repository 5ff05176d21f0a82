"""Who goes on into next year's contract, and what each keeps of the expiring one."""

from typing import Any

from core.messages import Conflict
from core.money import exact
from groups.contracts import admission, matching, timeline
from groups.contracts.timeline import State
from groups.models import Contract
from groups.renewals import terms
from groups.renewals.record import Record
from pricing.engine.basis import DEATH

_DECIDED = ("decided", "loadings", "exclusion")


def brought_up_to_date(record: Record, rows: list[State]) -> list[State]:
    """Next year's list without the dead, and with those who have left or joined since it came."""
    roster, year, last = record.roster, record.year, record.review.last_change_id
    if roster is None or year.contract is None:
        return rows
    then = {
        pk
        for pk, events in roster.events.items()
        if timeline.is_member(
            timeline.state_on([e for e in events if e.change_id <= last], year.end)
        )
    }
    matched = matching.Matcher(roster.known_as(year.end)).match(rows)[0]
    gone = then.difference(record.members) | record.dead
    kept = [row for row, pk in zip(rows, matched, strict=True) if pk not in gone]
    older, first = round(year.contract.plan.months / 12), max(row["row"] for row in rows) + 1
    for row, pk in enumerate(sorted(set(record.members) - then - set(matched)), first):
        details = {key: record.members[pk].get(key) for key in timeline.DETAILS}
        kept.append({**details, "row": row, "age": details["age"] and details["age"] + older})
    if not kept:
        raise Conflict("Nobody is a member at the end of this year.")
    return kept


class Carrying:
    """What each member keeps of the expiring year. Given a newcomer's terms, it gives theirs.

    Loadings and exclusions always stay, until an underwriter changes them. An imported year's
    members are not known, so if its underwriting carries over, everyone listed is accepted.
    """

    def __init__(
        self, record: Record, contract: Contract, rows: list[State], carries: bool
    ) -> None:
        self.old, self.new, self.carries = record.year.contract, contract, carries
        self.rise = 1 + exact(record.review.rules.most_sums_rise)
        members = record.members | terms.special_members(record)
        matched = matching.Matcher(members).match(rows)[0]
        self.before = {row["row"]: members[pk] for row, pk in zip(rows, matched, strict=True) if pk}

    def __call__(self, state: State, fresh: State) -> State:
        if self.old is None:
            return admission.already_accepted(self.new, state) if self.carries else fresh
        if (was := self.before.get(state["row"])) is None:
            return fresh
        kept = {key: was[key] for key in _DECIDED if was.get(key)}
        asked = self.new.tariff.sums(state["base"], state["years"])[DEATH]
        found = {**fresh, **kept, **self._accepted(was, asked, fresh)}
        return {**found, "referred_on": self.new.start.isoformat()} if found["reasons"] else found

    def _accepted(self, was: State, asked: int, fresh: State) -> dict[str, Any]:
        assert self.old
        had, waiting = min(was["accepted"], asked), was.get("reasons") or []
        is_cut = was["accepted"] < self.old.tariff.sums(was["base"], was["years"]).get(DEATH, 0)
        if is_cut and was.get("decided") and not waiting:
            again = not self.carries or was["decided"] == "postponed"
            accepted = had if self.carries else min(had, fresh["accepted"])
            accidents = 0 if accepted else was["accidents"] or (fresh["accidents"] if had else 0)
            reasons = [*fresh["reasons"], "reinstatement"] if again else []
            return {"accepted": accepted, "accidents": accidents, "reasons": reasons}
        if not self.carries or not fresh["reasons"] or not had:
            return {}
        if not waiting and asked <= was["accepted"] * self.rise:
            return {"accepted": asked, "accidents": 0, "reasons": []}
        reasons = waiting or ["increase"]
        return {"accepted": max(had, fresh["accepted"]), "accidents": 0, "reasons": reasons}
