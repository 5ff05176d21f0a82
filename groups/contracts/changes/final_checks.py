"""The last steps of any proposal: its price, its warnings, and the claims that may stop it."""

from groups.contracts.changes import after_renewal, warnings
from groups.contracts.cover import affected_claims
from groups.contracts.cover.proposals import Proposal


def finish(proposal: Proposal) -> Proposal:
    """Price a proposal whose events are all added, with its warnings and next year's part."""
    proposal.price()
    proposal.warnings += warnings.for_change(proposal)
    after_renewal.carry(proposal)
    return proposal


def check_claims(proposal: Proposal) -> Proposal:
    """Refuse a change that takes cover from under a claim, this year or next."""
    affected_claims.check_cover_remains(proposal)
    if proposal.next_year:
        check_claims(proposal.next_year)
    return proposal
