"""What a joiner, or a member whose details change, is covered for without a decision."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from core.money import exact, to_minor
from groups.census.lives import COLUMNS, from_columns
from groups.contracts.cover import timeline
from groups.contracts.cover.state import DECISION, only
from groups.contracts.cover.timeline import MemberEvent
from groups.models import Contract
from groups.models.member_state import MemberState
from pricing.engine import Lives
from pricing.engine.basis import DEATH
from pricing.engine.figures import reason_codes
from pricing.engine.group import participation_and_referrals, sums
from pricing.engine.group.collective import risk_groups

SumsByCover = Mapping[str, int]

# The reasons for a referral are of three kinds.
_ABOUT_THE_PERSON = {"age", "no-declaration", "small-group"}
_ABOUT_THE_SUM = {"above-free-cover-limit", "accumulation", "income-multiple", "reinsurer"}
_MID_TERM = {"increase", "job-change", "reinstatement", "new-rider"}


class Application(NamedTuple):
    """A person who is to be covered with new details from `day`."""

    before: MemberState
    """Empty for a newcomer."""
    after: MemberState
    day: date
    elsewhere: SumsByCover = {}
    """Their sums in other contracts and loans."""


def rating_factors(contract: Contract, states: Sequence[MemberState]) -> list[MemberState]:
    """Return each person's `years`, `base` and `group`. Ages are taken at the contract's start.

    Someone outside the entry ages for death has a `base` of 0.
    """
    if not states:
        return []
    lives = lives_of(contract, states)
    basis = contract.basis.rules
    youngest, oldest = basis.covers[DEATH].ages
    rule = contract.plan.sum_insured.model_copy(update={"salary_period": "yearly"})
    base_sums = sums.base_sums(lives, rule, (lives.age >= youngest) & (lives.age <= oldest))
    sums.check_size(base_sums, lives)
    groups = risk_groups(lives, contract.plan, basis)
    factors = zip(lives.age.tolist(), base_sums.tolist(), groups.tolist(), strict=True)
    return [{"years": years, "base": base, "group": group} for years, base, group in factors]


def admit(
    contract: Contract, applications: Sequence[Application], *, general_rise: bool = False
) -> list[MemberState]:
    """Return for each application the patch that says what is accepted, and what is referred."""
    tariff = contract.tariff
    all_sums = [tariff.sums(after["base"], after["years"]) for _, after, _, _ in applications]
    all_reasons = _referral_reasons(contract, applications, all_sums)
    patches = []
    for application, applied_for, reasons in zip(applications, all_sums, all_reasons, strict=True):
        before = application.before
        if not applied_for:
            patch: MemberState = {"reasons": []}
        elif _starts_afresh(contract, before, application.after):
            patch = _as_joiner(contract, application, applied_for, reasons)
        else:
            patch = _as_member(contract, application, applied_for, reasons, general_rise)
        was_already_waiting = before.get("active") and patch["reasons"] == before.get("reasons")
        if patch["reasons"] and not was_already_waiting:
            patch["referred_on"] = application.day.isoformat()
        patches.append(patch)
    return patches


def already_accepted(contract: Contract, state: MemberState) -> MemberState:
    """Return the terms of someone who is accepted in full with no underwriting here."""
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


def lives_of(contract: Contract, states: Sequence[MemberState]) -> Lives:
    """Return the people as the engine's arrays, with their ages at the contract's start."""
    columns: dict[str, list[Any]] = {key: [state.get(key) for state in states] for key in COLUMNS}
    for key in ("birth_date", "joined"):
        columns[key] = [day and date.fromisoformat(day) for day in columns[key]]
    columns["salary"] = [state.get("income") for state in states]
    columns["declared"] = [state.get("declared", True) for state in states]
    return from_columns(columns, contract.start, "yearly")


def _starts_afresh(contract: Contract, before: MemberState, after: MemberState) -> bool:
    """Whether the person is looked at as a joiner.

    So is a member who still waits for a first decision, or whose corrected details show that they
    needed one.
    """
    if not before.get("active"):
        return True
    if before.get("decided"):
        return False
    if before.get("reasons") and _MID_TERM.isdisjoint(before["reasons"]):
        return True
    if before.get("declared", True) and not after.get("declared", True):
        return True
    oldest = contract.basis.rules.acceptance.oldest_without_evidence
    return before["years"] <= oldest < after["years"]


def _as_joiner(
    contract: Contract, application: Application, applied_for: SumsByCover, reasons: list[str]
) -> MemberState:
    """Return a joiner's terms until any decision.

    Someone referred only for the sum is covered up to the limits, and anyone else who is referred
    for accidents only. Someone who returns after a decision is always referred again.
    """
    before = application.before
    outcome = before.get("decided")
    if not (reasons or outcome):
        return {"accepted": applied_for[DEATH], "accidents": 0, "reasons": []}
    if outcome:
        reasons = [*reasons, "reinstatement"]
    if outcome in ("declined", "postponed") and not before["accepted"]:
        # Leaving and coming back is no way round a refusal.
        return {"accepted": 0, "accidents": before["accidents"], "reasons": reasons}
    if _ABOUT_THE_PERSON.isdisjoint(reasons):
        accepted = _sum_without_evidence(contract, application, applied_for)
        if accepted:
            return {"accepted": accepted, "accidents": 0, "reasons": reasons}
    accidents = applied_for[DEATH]
    if contract.free_cover_limit:
        accidents = min(accidents, to_minor(contract.free_cover_limit))
    return {"accepted": 0, "accidents": accidents, "reasons": reasons}


def _as_member(
    contract: Contract,
    application: Application,
    applied_for: SumsByCover,
    reasons: list[str],
    general_rise: bool,
) -> MemberState:
    """Return the terms of a member whose details change.

    A general rise, or a small one, is accepted up to the limits, unless the member was not
    accepted in full before it. Any other rise is referred, and meanwhile they keep what they had.
    """
    before = application.before
    accepted = before["accepted"]
    new_sum = applied_for[DEATH]
    old_sum = contract.tariff.sums(before["base"], before["years"]).get(DEATH, 0)
    open_reasons = list(before.get("reasons") or ())
    has_new_job = before.get("job") and application.after.get("job") != before["job"]
    if before.get("decided") and has_new_job:
        open_reasons.append("job-change")

    if new_sum <= accepted:
        accepted = new_sum
        settled = {*_ABOUT_THE_SUM, "increase"}
        open_reasons = [code for code in open_reasons if code not in settled]
    elif new_sum > old_sum and accepted:
        free_rise = contract.basis.rules.acceptance.free_rise
        is_free = general_rise or new_sum <= accepted * (1 + exact(free_rise))
        if is_free and accepted >= old_sum:
            accepted = max(accepted, _sum_without_evidence(contract, application, applied_for))
        if accepted < new_sum:
            open_reasons.append("increase")
            open_reasons += [code for code in reasons if code in _ABOUT_THE_SUM]
    return {"accepted": accepted, "reasons": list(dict.fromkeys(open_reasons))}


def _sum_without_evidence(
    contract: Contract, application: Application, applied_for: SumsByCover
) -> int:
    return participation_and_referrals.sum_without_evidence(
        applied_for, contract.free_cover_limit, contract.basis.rules, application.elsewhere
    )


def _referral_reasons(
    contract: Contract, applications: Sequence[Application], applied_for: Sequence[SumsByCover]
) -> list[list[str]]:
    """Return why each person would be referred, if they were a newcomer."""
    if not applications:
        return []
    basis = contract.basis.rules

    def as_arrays(people: Sequence[SumsByCover]) -> participation_and_referrals.Sums:
        return {
            code: np.array([person.get(code, 0) for person in people], dtype=np.int64)
            for code in basis.underwriting.life_limits
        }

    states = [application.after for application in applications]
    reason_bits = participation_and_referrals.referral_reasons(
        lives_of(contract, states),
        as_arrays(applied_for),
        contract.free_cover_limit,
        basis,
        yearly_income=np.array([state.get("income") or 0 for state in states], dtype=np.int64),
        elsewhere=as_arrays([application.elsewhere for application in applications]),
    )
    return [reason_codes(bits) if bits else [] for bits in reason_bits.tolist()]
