"""What a change of members does to the claims that are already on their cover."""

from collections.abc import Sequence

from core.messages import Conflict
from groups.contracts.cover import timeline
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.timeline import Span
from groups.models import Change, Contract
from ledger.models import Claim
from pricing.engine.basis import DEATH
from pricing.engine.group.contract_rates import HeldCover


def check_cover_remains(proposal: Proposal) -> list[Claim]:
    """Refuse to take cover from under a claim, and return the claims that the change touches.

    Each has its new `sum_insured`, not yet saved. A claim for an event after the member's death
    has no cover to lose.
    """
    if proposal.kind == Change.Kind.INSURER:
        return []
    contract = proposal.contract
    claims = []
    for claim in contract.account.claims.exclude(status=Claim.Status.REFUSED):
        step = proposal.step_of(claim.subject_id)
        if step is None or (step.died_on and step.died_on < claim.event_on):
            continue
        cover = _cover_behind(claim, step.after)
        if cover is None:
            raise _cover_lost(proposal, claim)
        already_taken = paid_early(contract, claim.subject_id, claim.cover)
        claim.sum_insured = max(cover.sum_insured - already_taken, 0)
        if claim.sum_insured < claim.incurred:
            raise _cover_lost(proposal, claim)
        claims.append(claim)
    return claims


def refused_and_losing_cover(proposal: Proposal) -> list[Claim]:
    """Return the refused claims whose cover the change takes away.

    They do not stop the change, since a wrong record may be why they were refused.
    """
    claims = []
    for claim in proposal.contract.account.claims.filter(status=Claim.Status.REFUSED):
        step = proposal.step_of(claim.subject_id)
        if step and _cover_behind(claim, step.before) and not _cover_behind(claim, step.after):
            claims.append(claim)
    return claims


def paid_early(contract: Contract, member: int, cover: str) -> int:
    """Return what claims on accelerated covers have taken out of this cover's sum.

    They come out of the death sum only, whether they are paid or still reserved.
    """
    accelerated = [code for code, rules in contract.basis.rules.covers.items() if rules.accelerated]
    if cover != DEATH or not accelerated:
        return 0
    claims = contract.account.claims.filter(subject_id=member, cover__in=accelerated)
    return sum(claim.incurred for claim in claims)


def _cover_behind(claim: Claim, spans: Sequence[Span]) -> HeldCover | None:
    span = timeline.span_on(spans, claim.event_on)
    return span.covers.get(claim.cover) if span else None


def _cover_lost(proposal: Proposal, claim: Claim) -> Conflict:
    return Conflict(
        "This would take away the cover behind claim %(claim)s, whose event was on"
        " %(day)s (certificate %(number)s). Correct that person's dates or leave their"
        " row out, or ask claims staff to correct the claim.",
        claim=claim.number,
        day=claim.event_on,
        number=proposal.roster.number[claim.subject_id],
    )
