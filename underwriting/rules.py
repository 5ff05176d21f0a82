"""The underwriting rules: facts in; each rule that fires out, with its figures and its needs.

Nothing here touches the database. Every limit is inclusive, and amounts are in minor units.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from core.messages import Message
from core.money import from_minor, round_half_up, to_minor
from pricing.engine.basis import DEATH, Basis, UnderwritingRules
from underwriting.models import Case, GridRow, Need

Purpose, Beneficiary = Case.Purpose, Case.Beneficiary

BUSINESS = (Purpose.KEY_PERSON, Purpose.PARTNER)
_GROUPS = (Purpose.GROUP, Purpose.SMALL_GROUP)
_FAMILY = (Purpose.FAMILY, Purpose.SMALL_GROUP)
LOANS = (Purpose.CONSUMER_LOAN, Purpose.MORTGAGE)
_BOTH = (Need.REINSURER, Need.MANAGEMENT)
_VITALS = {
    "build": Message("body mass index"),
    "systolic": Message("systolic pressure"),
    "diastolic": Message("diastolic pressure"),
    "pulse": Message("pulse"),
}


@dataclass(frozen=True, kw_only=True)
class RiskFacts:
    purpose: str
    age: int
    sums: Mapping[str, int]
    elsewhere: Mapping[str, int] = field(default_factory=dict)
    free_limit: int = 0
    months: int = 12
    yearly_income: int | None = None
    disposable_income: int | None = None
    yearly_premium: int | None = None
    partner_share: int | None = None
    waiver_years: int = 0
    returns_premiums: bool = False
    beneficiary: str = Beneficiary.FAMILY
    risky_region: bool = False
    answers: Mapping[str, Any] | None = None
    percent: Decimal = Decimal(0)
    per_mille: Decimal = Decimal(0)
    currency: str = ""

    @property
    def own_risk(self) -> int:
        """A programme that returns its premiums risks nothing; a waiver risks those left to pay."""
        death = 0 if self.returns_premiums else self.sums.get(DEATH, 0)
        return death + (self.yearly_premium or 0) * self.waiver_years

    @property
    def at_risk(self) -> int:
        return self.own_risk + self.elsewhere.get(DEATH, 0)


@dataclass(frozen=True)
class Finding:
    """With no needs it is a warning. One that `is_medical` is for underwriters only."""

    code: str
    text: Message
    needs: tuple[Need, ...] = ()
    is_medical: bool = False


def assess(facts: RiskFacts, basis: Basis, grid: Sequence[GridRow]) -> list[Finding]:
    rules = basis.underwriting
    if facts.currency not in ("", basis.currency):
        return [*_unconverted(facts, basis), *_medical(facts, basis, ())]
    return [
        *_accumulation(facts, basis),
        *_income(facts, rules),
        *_reinsurer(facts, rules),
        *_financial(facts, rules),
        *_business(facts, rules),
        *_security(facts, rules),
        *_medical(facts, basis, grid),
    ]


def _unconverted(facts: RiskFacts, basis: Basis) -> Iterator[Finding]:
    text = Message(
        "The sum is in %(own)s with no exchange rate, so no limit or grid in %(other)s is tested.",
        own=facts.currency,
        other=basis.currency,
    )
    yield Finding("no-exchange-rate", text, (Need.EXAMINATION,))


def _accumulation(facts: RiskFacts, basis: Basis) -> Iterator[Finding]:
    for code, limit in basis.underwriting.life_limits.items():
        own = facts.own_risk if code == DEATH else facts.sums.get(code, 0)
        total = own + facts.elsewhere.get(code, 0)
        if own and total > to_minor(limit):
            text = Message(
                "%(cover)s: %(total)s on this life is above the limit of %(limit)s.",
                cover=basis.covers[code].name,
                total=from_minor(total),
                limit=limit,
            )
            yield Finding("accumulation", text, _BOTH)


def _income(facts: RiskFacts, rules: UnderwritingRules) -> Iterator[Finding]:
    if facts.purpose in _FAMILY and facts.at_risk:
        multiple = rules.income_multiple(facts.age)
        if multiple is None:
            yield Finding(
                "judgement", Message("At this age the sum against income is yours to judge.")
            )
        elif facts.yearly_income is None:
            yield Finding(
                "no-income",
                Message("The income is not known, so the sum is not tested against it."),
            )
        elif facts.at_risk > multiple * facts.yearly_income:
            text = Message(
                "The sum at risk, %(sum)s, is above %(multiple)s times"
                " the yearly income of %(income)s.",
                sum=from_minor(facts.at_risk),
                multiple=multiple,
                income=from_minor(facts.yearly_income),
            )
            yield Finding("income-multiple", text, _BOTH)
    premium, spare = facts.yearly_premium, facts.disposable_income
    if premium and spare is not None and premium > spare * rules.premium_to_income:
        text = Message(
            "The yearly premium, %(premium)s, is above %(share)s%% of"
            " the disposable income of %(income)s.",
            premium=from_minor(premium),
            share=(rules.premium_to_income * 100).normalize(),
            income=from_minor(spare),
        )
        yield Finding("affordability", text)


def _reinsurer(facts: RiskFacts, rules: UnderwritingRules) -> Iterator[Finding]:
    limits = rules.reinsurer
    limit = limits.loaded if facts.percent or facts.per_mille else limits.standard
    if facts.percent > limits.most_percent or facts.per_mille > limits.most_per_mille:
        text = Message(
            "The reinsurer's automatic cover stops at a loading of %(percent)s%%"
            " or %(per_mille)s per mille.",
            percent=limits.most_percent,
            per_mille=limits.most_per_mille,
        )
        yield Finding("reinsurer", text, (Need.REINSURER,))
    elif facts.at_risk > to_minor(limit):
        text = Message(
            "The sum at risk, %(sum)s, is above the reinsurer's automatic cover"
            " of %(limit)s on these terms.",
            sum=from_minor(facts.at_risk),
            limit=limit,
        )
        yield Finding("reinsurer", text, (Need.REINSURER,))


def _financial(facts: RiskFacts, rules: UnderwritingRules) -> Iterator[Finding]:
    if facts.purpose in _GROUPS:
        yield Finding(
            "group-rule",
            Message("A group's sums follow the employer's rule."),
            (Need.EMPLOYERS_RULE,),
        )
    kinds = {"family": _FAMILY, "borrower": LOANS, "key-person": BUSINESS}
    for kind, purposes in kinds.items():
        limits, amount = rules.financial[kind], from_minor(facts.at_risk)
        if facts.purpose not in purposes or amount < limits.form_from:
            continue
        if amount > limits.proof_over:
            accounts = (Need.ACCOUNTS,) if facts.purpose in BUSINESS else ()
            text = Message(
                "The sum at risk, %(sum)s, is above %(limit)s.", sum=amount, limit=limits.proof_over
            )
            yield Finding("financial", text, (Need.FINANCIAL_FORM, Need.INCOME_PROOF, *accounts))
        else:
            text = Message(
                "The sum at risk, %(sum)s, is at least %(limit)s.",
                sum=amount,
                limit=limits.form_from,
            )
            yield Finding("financial", text, (Need.FINANCIAL_FORM,))


def _business(facts: RiskFacts, rules: UnderwritingRules) -> Iterator[Finding]:
    if facts.purpose not in BUSINESS:
        return
    text = Message(
        "Business cover is cleared by security and financial monitoring, then signed by management."
    )
    yield Finding("business", text, (Need.SECURITY, Need.MONITORING, Need.MANAGEMENT))
    death = facts.sums.get(DEATH, 0)
    if facts.purpose == Purpose.PARTNER:
        if death != facts.partner_share:
            share = from_minor(facts.partner_share or 0)
            yield Finding(
                "partner-share",
                Message("The sum differs from the partner's share of %(share)s.", share=share),
            )
        return
    if facts.months > 12 * rules.key_person_years:
        yield Finding(
            "key-person-term",
            Message("The term is above %(years)s years.", years=rules.key_person_years),
        )
    if facts.yearly_income is not None and death > rules.key_person_incomes * facts.yearly_income:
        text = Message(
            "The sum is above %(multiple)s times the yearly income.",
            multiple=rules.key_person_incomes,
        )
        yield Finding("key-person-income", text)


def _security(facts: RiskFacts, rules: UnderwritingRules) -> Iterator[Finding]:
    premium = from_minor(facts.yearly_premium or 0)
    causes = [
        (
            facts.at_risk > to_minor(rules.security_over),
            Message(
                "The sum at risk, %(sum)s, is above %(limit)s.",
                sum=from_minor(facts.at_risk),
                limit=rules.security_over,
            ),
        ),
        (
            facts.beneficiary not in (Beneficiary.FAMILY, Beneficiary.BANK),
            Message("The beneficiary is not close family."),
        ),
        (facts.risky_region, Message("An address is in a high-risk region.")),
        (
            facts.returns_premiums and premium >= rules.security_premium_from,
            Message("A programme that returns premiums starts with %(premium)s.", premium=premium),
        ),
    ]
    return (Finding("security", text, (Need.SECURITY,)) for applies, text in causes if applies)


def _medical(facts: RiskFacts, basis: Basis, grid: Sequence[GridRow]) -> Iterator[Finding]:
    if all(basis.covers[code].accident for code in facts.sums):
        text = Message("The cover is for accidents only.")
        yield Finding("accident-only", text, (Need.PARTIAL_CHECK,), is_medical=True)
        return
    text = Message("Everyone who is referred fills in the questionnaire.")
    yield Finding("questionnaire", text, (Need.QUESTIONNAIRE,), is_medical=True)
    name = (
        "group"
        if facts.purpose in _GROUPS
        else "mortgage"
        if facts.purpose == Purpose.MORTGAGE
        else "individual"
    )
    amount = max(facts.at_risk - facts.free_limit, 0)
    at_home = amount * basis.underwriting.grid_rate
    rows = [r for r in grid if r.grid == name and facts.age >= r.from_age and at_home > r.above]
    if rows:
        text = Message(
            "The grid at age %(age)s, for %(sum)s.", age=facts.age, sum=from_minor(amount)
        )
        if facts.free_limit:
            text = Message(
                "The grid at age %(age)s, for %(sum)s above the free cover limit.", **text.values
            )
        needs = tuple(dict.fromkeys(Need(row.examination) for row in rows))
        yield Finding("grid", text, needs, is_medical=True)
    if facts.answers:
        yield from _questionnaire(facts.answers, basis.underwriting)


def _questionnaire(answers: Mapping[str, Any], rules: UnderwritingRules) -> Iterator[Finding]:
    values = {
        **answers,
        "build": round_half_up(answers["weight"] * 10_000 / answers["height"] ** 2, 1),
    }
    faults = [
        Message(
            "%(name)s %(value)s (normal is %(low)s to %(high)s)",
            name=_VITALS[key],
            value=values[key],
            low=low,
            high=high,
        )
        for key, (low, high) in rules.normal.items()
        if not low <= values[key] <= high
    ]
    if answers["family_history"]:
        faults.append(Message("family history"))
    if len(answers["conditions"]) > rules.minor_conditions:
        faults.append(Message("several minor conditions"))
    if answers["other_conditions"]:
        faults.append(Message("a condition that is not on the minor list"))
    if faults:
        text = Message("The questionnaire is not standard: %(faults)s.", faults=faults)
        yield Finding("not-standard", text, (Need.DOCTORS_REPORT,), is_medical=True)
    else:
        yield Finding(
            "standard",
            Message("The questionnaire is standard, and calls for no more evidence."),
            is_medical=True,
        )
    if answers["hazards"]:
        text = Message("Occupation, sport or travel may call for a loading.")
        yield Finding("hazards", text, is_medical=True)
