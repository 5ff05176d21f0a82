"""What a joiner, or a member whose details change, is covered for without a decision."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from core.money import exact, to_minor
from groups.census import lives
from groups.contracts.cover import timeline
from groups.contracts.cover.state import DECISION, MemberState, only
from groups.contracts.cover.timeline import MemberEvent
from groups.models import Contract
from pricing.engine import Lives
from pricing.engine.basis import DEATH
from pricing.engine.figures import reason_codes
from pricing.engine.group import acceptance, sums
from pricing.engine.group.collective import risk_groups

Elsewhere = Mapping[str, int]

_PERSONAL = {"age", "no-declaration", "small-group"}
_MID_TERM = {"increase", "job-change", "reinstatement", "new-rider"}
_LIMITS = {"above-free-cover-limit", "accumulation", "income-multiple", "reinsurer"}


def derive(contract: Contract, states: Sequence[MemberState]) -> list[MemberState]:
    """Each one's `years`, `base` and `group`. Ages are taken at the contract's start."""
    if not states:
        return []
    lives, basis = lives_of(contract, states), contract.basis.rules
    first, last = basis.covers[DEATH].ages
    rule = contract.plan.sum_insured.model_copy(update={"salary_period": "yearly"})
    base = sums.base_sums(lives, rule, (lives.age >= first) & (lives.age <= last))
    sums.check_size(base, lives)
    groups = risk_groups(lives, contract.plan, basis)
    triples = zip(lives.age.tolist(), base.tolist(), groups.tolist(), strict=True)
    return [{"years": years, "base": amount, "group": group} for years, amount, group in triples]


def admit(
    contract: Contract,
    pairs: Sequence[tuple[MemberState, MemberState]],
    elsewhere: Sequence[Elsewhere],
    *,
    days: Sequence[date],
    general_rise: bool,
) -> list[MemberState]:
    """For each member's state before and after, the keys that say what is accepted."""
    asked = [contract.tariff.sums(after["base"], after["years"]) for _, after in pairs]
    found = _reasons(contract, [after for _, after in pairs], asked, elsewhere)
    patches = []
    for (before, after), own, others, reasons, day in zip(
        pairs, asked, elsewhere, found, days, strict=True
    ):
        if not own:
            patch: MemberState = {"reasons": []}
        elif _starts_afresh(before, after, contract):
            patch = _as_joiner(contract, before, own, others, reasons)
        else:
            patch = _as_member(contract, before, after, own, others, reasons, general_rise)
        if patch.get("reasons") and (
            patch["reasons"] != before.get("reasons") or not before.get("active")
        ):
            patch["referred_on"] = day.isoformat()
        patches.append(patch)
    return patches


def already_accepted(contract: Contract, state: MemberState) -> MemberState:
    return {"accepted": contract.tariff.sums(state["base"], state["years"])[DEATH], "accidents": 0}


def from_later_decision(
    events: Sequence[MemberEvent], day: date, state: MemberState
) -> MemberState:
    """Return the terms that a later decision sets on a joining that is backdated to `day`.

    The earlier days get the decision's loadings and exclusion, and never more than it accepted.
    """
    for since, later in timeline.states(events):
        is_decision = later.get("decided") and not later.get("reasons")
        if since > day and is_decision and later.get("active"):
            terms = only(later, DECISION)
            was_cut = later["accepted"] < later["base"]
            if was_cut or state["base"] <= later["base"]:
                terms["accepted"] = min(later["accepted"], state["base"])
                terms["accidents"] = later["accidents"]
                terms["reasons"] = []
            return terms
    return {}


def _starts_afresh(before: MemberState, after: MemberState, contract: Contract) -> bool:
    """A joiner; one who still waits for a first decision; or one who turns out to need it."""
    if not before.get("active"):
        return True
    if before.get("decided"):
        return False
    oldest = contract.basis.rules.acceptance.oldest_without_evidence
    waiting = bool(before.get("reasons")) and not _MID_TERM.intersection(before["reasons"])
    withdrawn = before.get("declared", True) and not after.get("declared", True)
    return waiting or withdrawn or before["years"] <= oldest < after["years"]


def _as_joiner(
    contract: Contract,
    before: MemberState,
    asked: Mapping[str, int],
    elsewhere: Elsewhere,
    reasons: list[str],
) -> MemberState:
    """Referred only for the sum, they are covered up to the limits; else for accidents only."""
    if not (reasons or before.get("decided")):
        return {"accepted": asked[DEATH], "accidents": 0, "reasons": []}
    limit, refused = contract.free_cover_limit, before.get("decided") in ("declined", "postponed")
    accepted = acceptance.sum_without_evidence(asked, limit, contract.basis.rules, elsewhere)
    if refused and not before["accepted"]:  # Leaving and coming back is no way round that.
        accidents = before["accidents"]
        return {"accepted": 0, "accidents": accidents, "reasons": [*reasons, "reinstatement"]}
    if _PERSONAL.intersection(reasons):
        accepted = 0
    return {
        "accepted": accepted,
        "accidents": 0
        if accepted
        else min(asked[DEATH], to_minor(limit) if limit else asked[DEATH]),
        "reasons": [*reasons, "reinstatement"] if before.get("decided") else reasons,
    }


def _as_member(
    contract: Contract,
    before: MemberState,
    after: MemberState,
    asked: Mapping[str, int],
    elsewhere: Elsewhere,
    reasons: list[str],
    general_rise: bool,
) -> MemberState:
    """Until a rise that is referred is decided, the member keeps what they had."""
    death, accepted, waiting = asked[DEATH], before["accepted"], before.get("reasons") or []
    was = contract.tariff.sums(before["base"], before["years"]).get(DEATH, 0)
    if before.get("decided") and before.get("job") and after.get("job") != before["job"]:
        waiting = [*waiting, "job-change"]
    if death > max(was, accepted) and accepted:
        rules = contract.basis.rules
        is_free = general_rise or death <= accepted * (1 + exact(rules.acceptance.free_rise))
        if is_free and accepted >= was:
            free = acceptance.sum_without_evidence(
                asked, contract.free_cover_limit, rules, elsewhere
            )
            accepted = max(accepted, free)
        if accepted < death:
            waiting = [*waiting, "increase", *(code for code in reasons if code in _LIMITS)]
    elif death <= accepted:
        accepted, waiting = death, [code for code in waiting if code not in {*_LIMITS, "increase"}]
    return {"accepted": accepted, "reasons": list(dict.fromkeys(waiting))}


def _reasons(
    contract: Contract,
    states: Sequence[MemberState],
    asked: Sequence[Mapping[str, int]],
    elsewhere: Sequence[Elsewhere],
) -> list[list[str]]:
    if not states:
        return []

    def by_cover(people: Sequence[Mapping[str, int]]) -> acceptance.Sums:
        codes = contract.basis.rules.underwriting.life_limits
        return {c: np.array([own.get(c, 0) for own in people], dtype=np.int64) for c in codes}

    lives = lives_of(contract, states)
    bits = acceptance.referral_reasons(
        lives,
        by_cover(asked),
        contract.free_cover_limit,
        contract.basis.rules,
        yearly_income=np.array([state.get("income") or 0 for state in states], dtype=np.int64),
        elsewhere=by_cover(elsewhere),
    )
    return [reason_codes(each) if each else [] for each in bits.tolist()]


def lives_of(contract: Contract, states: Sequence[MemberState]) -> Lives:
    columns: dict[str, list[Any]] = {
        key: [state.get(key) for state in states] for key in lives.COLUMNS
    }
    for key in ("birth_date", "joined"):
        columns[key] = [day and date.fromisoformat(day) for day in columns[key]]
    columns["salary"] = [state.get("income") for state in states]
    columns["declared"] = [state.get("declared", True) for state in states]
    return lives.from_columns(columns, contract.start, "yearly")
