"""Whether a member's claim is covered on its day, and for how much."""

from datetime import date

from core.messages import Message, Refusal
from groups.contracts.cover.affected_claims import paid_early
from groups.models import Contract, Insured, Period
from ledger.claims.settlement import Admitted
from ledger.models import Account, Claim
from pricing.engine.covers import cover_name


def admit(account: Account, subject_id: int, cover: str, day: date) -> Admitted:
    """Check a claim against the member's cover on its day, and return what can be claimed."""
    contract = Contract.objects.get(account=account)
    insured = contract.insured.get(pk=subject_id)
    period = _period_with_cover(insured, cover, day)
    _check_death_sum_is_free(contract, subject_id, cover)
    sum_left = period.held[cover].sum_insured - paid_early(contract, subject_id, cover)
    return Admitted(
        insured.person_id,
        f"{insured} · {insured.certificate}",
        insured.get_absolute_url(),
        cover_name(contract.basis.rules, cover),
        max(sum_left, 0),
        period.terms.get("exclusion", ""),
    )


def _period_with_cover(insured: Insured, cover: str, day: date) -> Period:
    """Return the period in which the member held the cover on that day, or refuse the claim."""
    period = insured.periods.filter(start__lte=day, end__gte=day).first()
    if period is None:
        periods = [
            Message("%(first)s to %(last)s", first=first, last=last)
            for first, last in insured.periods.values_list("start", "end")
        ]
        raise Refusal(
            "The person was not covered on %(day)s. Their cover: %(periods)s.",
            field="event_on",
            day=day,
            periods=periods or Message("none"),
        )
    if cover not in period.covers:
        basis = insured.contract.basis.rules
        raise Refusal(
            "On %(day)s the person did not hold this cover. They held: %(covers)s.",
            field="cover",
            day=day,
            covers=[cover_name(basis, code) for code in period.covers] or Message("none"),
        )
    return period


def _check_death_sum_is_free(contract: Contract, member: int, cover: str) -> None:
    """Refuse a claim on an accelerated cover while a death claim holds the sum that it is from."""
    covers = contract.basis.rules.covers
    if cover not in covers or not covers[cover].accelerated:
        return
    death_claims = contract.account.claims.filter(subject_id=member, cover="death")
    if claim := death_claims.exclude(status=Claim.Status.REFUSED).first():
        raise Refusal(
            "This benefit comes out of the death sum, which claim %(claim)s already holds."
            " If that is unpaid, refuse it, register this one, and reopen it.",
            field="cover",
            claim=claim.number,
        )
