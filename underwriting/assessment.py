"""A case as it stands: why it is there, and what is still missing."""

from dataclasses import dataclass
from decimal import Decimal

from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from core.activity import approvals
from core.dates import add_months
from core.models import Approval
from underwriting import accumulation, deaths, rules
from underwriting.models import CLEARANCES, Case, Decision, Evidence, GridRow, Need

Outcome = Evidence.Outcome

MISSING = "missing"
WAITING = "waiting"
_STATE_LABELS = {MISSING: _("Missing"), WAITING: _("Waiting")}
_STATE_OF_APPROVAL: dict[str, str] = {
    Approval.State.WAITING: WAITING,
    Approval.State.REJECTED: Outcome.REFUSED.value,
}
_MAX_TERM_MONTHS = 3000


@dataclass(frozen=True)
class Requirement:
    """One thing that a case needs. `state` is missing, waiting, refused, received or waived."""

    need: Need
    state: str

    @classmethod
    def from_json(cls, pair: list[str]) -> "Requirement":
        return cls(Need(pair[0]), pair[1])

    @property
    def label(self) -> object:
        return _STATE_LABELS.get(self.state) or Outcome(self.state).label

    @property
    def is_met(self) -> bool:
        return self.state in (Outcome.RECEIVED, Outcome.WAIVED)

    @property
    def is_clearance(self) -> bool:
        return self.need in CLEARANCES

    @property
    def awaits_request_to_management(self) -> bool:
        return self.need == Need.MANAGEMENT and self.state in (MISSING, Outcome.REFUSED)


class CaseAssessment:
    """The rules' findings on a case, and its evidence. It is not stored, since other cover moves.

    With a decision, it is of the case on those terms: a lower sum may need less, a loading more.
    """

    def __init__(self, case: Case, decision: Decision | None = None) -> None:
        self.case = case
        self.elsewhere = accumulation.other_exposures(case)
        self.facts = _risk_facts(case, decision, self.elsewhere)
        grid = list(GridRow.objects.filter(is_used=True))
        self.findings = rules.assess(self.facts, case.basis.rules, grid)

    @cached_property
    def death(self) -> deaths.DeathOnRecord | None:
        """The person's death, if one is claimed. It is for underwriters only."""
        return deaths.of_person(self.case.person_id)

    @property
    def is_stopped_by_death(self) -> bool:
        """Whether evidence is of no use: a death is still in question, or precedes the cover."""
        decision = self.case.decision
        if self.death is None or (decision and decision.is_acceptance):
            return False
        return not self.death.stands or self.death.precedes(self.case)

    @property
    def findings_with_death(self) -> list[rules.Finding]:
        if self.death is None:
            return self.findings
        return [rules.Finding("death", self.death.text, is_medical=True), *self.findings]

    @cached_property
    def items(self) -> list[Requirement]:
        """All that the rules call for or an underwriter has asked for, in the order of `Need`."""
        recorded = list(self.case.evidence.all())
        latest = {evidence.need: evidence for evidence in recorded}
        needs = {
            evidence.need
            for evidence in recorded
            if evidence.outcome in (Outcome.REQUIRED, Outcome.REFUSED)
        }
        for finding in self.findings:
            needs.update(finding.needs)
        return [Requirement(need, self._state(need, latest)) for need in Need if need in needs]

    @property
    def missing(self) -> list[Requirement]:
        return [item for item in self.items if not item.is_met]

    @property
    def missing_documents(self) -> list[Requirement]:
        return [item for item in self.missing if not item.is_clearance]

    @property
    def to_ask_for(self) -> list[Requirement]:
        """What the person can send; the employer's confirmation is not theirs to give."""
        if self.death:
            return []
        return [item for item in self.missing_documents if item.need != Need.EMPLOYERS_RULE]

    @property
    def totals(self) -> dict[str, int]:
        """The total on this life, for each cover of the case."""
        elsewhere = self.facts.elsewhere
        return {code: amount + elsewhere.get(code, 0) for code, amount in self.facts.sums.items()}

    @property
    def scope(self) -> list[str]:
        """What management agrees to, as an approval stores it: each a code and an amount."""
        return [f"{code} {amount}" for code, amount in self._amounts_to_approve().items()]

    def _amounts_to_approve(self) -> dict[str, int]:
        return {**self.totals, "risk": self.facts.at_risk}

    def _state(self, need: Need, latest: dict[str, Evidence]) -> str:
        if need == Need.MANAGEMENT:
            return self._management_state()
        evidence = latest.get(need)
        if need == Need.INCOME_PROOF and self.case.purpose in rules.LOANS:
            evidence = evidence or latest.get(Need.CREDIT_OPINION)
        if evidence is None:
            if need == Need.PARTIAL_CHECK:
                return self._state(Need.QUESTIONNAIRE, latest)
            is_answered = need == Need.QUESTIONNAIRE and self.case.answers
            return Outcome.RECEIVED if is_answered else MISSING
        if evidence.outcome == Outcome.REQUIRED:
            return MISSING
        if evidence.outcome != Outcome.REFUSED and self._has_outgrown(evidence):
            return MISSING
        return evidence.outcome

    def _has_outgrown(self, evidence: Evidence) -> bool:
        """Return whether the sums on this life have risen above what a clearance was given for."""
        if evidence.need in CLEARANCES and evidence.sum_at_risk < self.facts.at_risk:
            return True
        if evidence.need == Need.REINSURER and evidence.totals is not None:
            return any(total > evidence.totals.get(code, 0) for code, total in self.totals.items())
        return False

    def _management_state(self) -> str:
        agreed: dict[str, int] = {}
        for code, amount in map(str.split, approvals.granted(self.case)):
            agreed[code] = max(agreed.get(code, 0), int(amount))
        wanted = self._amounts_to_approve()
        if agreed and all(amount <= agreed.get(code, 0) for code, amount in wanted.items()):
            return Outcome.RECEIVED
        last = approvals.for_subject(self.case).last()
        return _STATE_OF_APPROVAL.get(last.state, MISSING) if last else MISSING


def _risk_facts(
    case: Case, decision: Decision | None, elsewhere: list[accumulation.Exposure]
) -> rules.RiskFacts:
    percent, per_mille = decision.heaviest_loadings if decision else (Decimal(0), Decimal(0))
    return rules.RiskFacts(
        purpose=case.purpose,
        age=case.age,
        sums=accumulation.sums_as_decided(case, decision),
        elsewhere=accumulation.total_by_cover(elsewhere, case.currency)[case.person_id],
        free_limit=case.free_limit,
        months=_term_in_months(case),
        yearly_income=case.yearly_income,
        disposable_income=case.disposable_income,
        yearly_premium=case.yearly_premium,
        partner_share=case.partner_share,
        waiver_years=case.waiver_years,
        returns_premiums=case.returns_premiums,
        beneficiary=case.beneficiary,
        risky_region=case.region is not None,
        answers=case.answers,
        percent=percent,
        per_mille=per_mille,
        currency=case.currency,
    )


def _term_in_months(case: Case) -> int:
    """Return the length of the cover, with a part of a month counted as a whole one."""
    terms = range(1, _MAX_TERM_MONTHS)
    return next(months for months in terms if add_months(case.starts_on, months) > case.ends_on)
