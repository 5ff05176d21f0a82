"""A case as it stands: why it is there, and what is still missing."""

from dataclasses import dataclass
from decimal import Decimal

from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from core.activity import approvals
from core.dates import add_months
from core.models import Approval
from underwriting import exposure, rules
from underwriting.models import CLEARANCES, Case, Decision, Evidence, GridRow, Need

Outcome = Evidence.Outcome

_STATES = {"missing": _("Missing"), "waiting": _("Waiting")}


@dataclass(frozen=True)
class Requirement:
    """`state` is `missing`, `waiting`, `refused`, `received` or `waived`."""

    need: Need
    state: str

    @classmethod
    def from_json(cls, pair: list[str]) -> "Requirement":
        return cls(Need(pair[0]), pair[1])

    @property
    def label(self) -> object:
        return _STATES.get(self.state) or Outcome(self.state).label

    @property
    def is_met(self) -> bool:
        return self.state in (Outcome.RECEIVED, Outcome.WAIVED)

    @property
    def is_clearance(self) -> bool:
        return self.need in CLEARANCES


class CaseAssessment:
    """Worked out afresh each time, since the person's other cover moves.

    With a decision, it is of the case on those terms: a lower sum may need less, a loading more.
    """

    def __init__(self, case: Case, decision: Decision | None = None) -> None:
        self.case, self.elsewhere = case, exposure.other_exposures(case)
        percent, per_mille = decision.heaviest if decision else (Decimal(0), Decimal(0))
        self.facts = rules.RiskFacts(
            sums=exposure.sums_as_decided(case, decision),
            elsewhere=exposure.total_by_cover(self.elsewhere, case.currency)[case.person_id],
            months=next(m for m in range(1, 3000) if add_months(case.starts_on, m) > case.ends_on),
            risky_region=case.region is not None,
            percent=percent,
            per_mille=per_mille,
            **{key: getattr(case, key) for key in _COPIED},
        )
        self.findings = rules.assess(
            self.facts, case.basis.rules, list(GridRow.objects.filter(is_used=True))
        )

    @cached_property
    def items(self) -> list[Requirement]:
        latest = {evidence.need: evidence for evidence in self.case.evidence.all()}
        asked = {
            e.need
            for e in self.case.evidence.all()
            if e.outcome in (Outcome.REQUIRED, Outcome.REFUSED)
        }
        needs = asked | {need for finding in self.findings for need in finding.needs}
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
        return [item for item in self.missing_documents if item.need != Need.EMPLOYERS_RULE]

    @property
    def totals(self) -> dict[str, int]:
        """On this life, for each cover of the case."""
        elsewhere = self.facts.elsewhere
        return {code: own + elsewhere.get(code, 0) for code, own in self.facts.sums.items()}

    @property
    def scope(self) -> list[str]:
        """What management agrees to."""
        totals = {**self.totals, "risk": self.facts.at_risk}
        return [f"{code} {amount}" for code, amount in totals.items()]

    def _state(self, need: Need, latest: dict[str, Evidence]) -> str:
        if need == Need.MANAGEMENT:
            return self._management()
        found = latest.get(need)
        if need == Need.INCOME_PROOF and self.case.purpose in rules.LOANS:
            found = found or latest.get(Need.CREDIT_OPINION)
        if need == Need.PARTIAL_CHECK and found is None:
            return self._state(Need.QUESTIONNAIRE, latest)
        if found is None or found.outcome == Outcome.REQUIRED:
            answered = need == Need.QUESTIONNAIRE and self.case.answers and found is None
            return Outcome.RECEIVED if answered else "missing"
        outgrown = need in CLEARANCES and found.sum_at_risk < self.facts.at_risk
        if need == Need.REINSURER and found.totals is not None:
            outgrown |= any(total > found.totals.get(c, 0) for c, total in self.totals.items())
        return "missing" if outgrown and found.outcome != Outcome.REFUSED else found.outcome

    def _management(self) -> str:
        agreed: dict[str, int] = {}
        for code, amount in map(str.split, approvals.granted(self.case)):
            agreed[code] = max(agreed.get(code, 0), int(amount))
        if agreed and all(
            int(amount) <= agreed.get(code, 0) for code, amount in map(str.split, self.scope)
        ):
            return Outcome.RECEIVED
        last = approvals.for_subject(self.case).last()
        states = {Approval.State.WAITING.value: "waiting", Approval.State.REJECTED.value: "refused"}
        return states.get(last.state if last else "", "missing")


_COPIED = (
    *("purpose", "age", "free_limit", "yearly_income", "disposable_income", "yearly_premium"),
    *("partner_share", "waiver_years", "returns_premiums", "beneficiary", "answers"),
    "currency",
)
