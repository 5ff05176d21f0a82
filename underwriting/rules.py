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
from underwriting.models import Answers, Case, GridRow, Need

Purpose = Case.Purpose
Beneficiary = Case.Beneficiary

BUSINESS = (Purpose.KEY_PERSON, Purpose.PARTNER)
_GROUPS = (Purpose.GROUP, Purpose.SMALL_GROUP)
_FAMILY = (Purpose.FAMILY, Purpose.SMALL_GROUP)
LOANS = (Purpose.CONSUMER_LOAN, Purpose.MORTGAGE)
_REINSURER_AND_MANAGEMENT = (Need.REINSURER, Need.MANAGEMENT)
_VITALS = {
    "build": Message("body mass index"),
    "systolic": Message("systolic pressure"),
    "diastolic": Message("diastolic pressure"),
    "pulse": Message("pulse"),
}


@dataclass(frozen=True, kw_only=True)
class RiskFacts:
    """All that the rules look at. `elsewhere` is the person's other cover, by code."""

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
    answers: Answers | None = None
    percent: Decimal = Decimal(0)
    per_mille: Decimal = Decimal(0)
    currency: str = ""

    @property
    def own_risk(self) -> int:
        """The sum at risk in this case alone.

        A programme that returns its premiums risks nothing; a waiver risks those left to pay.
        """
        death = 0 if self.returns_premiums else self.sums.get(DEATH, 0)
        return death + (self.yearly_premium or 0) * self.waiver_years

    @property
    def at_risk(self) -> int:
        return self.own_risk + self.elsewhere.get(DEATH, 0)


@dataclass(frozen=True)
class Finding:
    """A rule that fired. With no needs it warns. If `is_medical`, only underwriters see it."""

    code: str
    text: Message
    needs: tuple[Need, ...] = ()
    is_medical: bool = False


def assess(facts: RiskFacts, basis: Basis, grid: Sequence[GridRow]) -> list[Finding]:
    """Return the finding of each rule that fires, in the order that the case's page shows them."""
    rules = basis.underwriting
    if facts.currency not in ("", basis.currency):
        return [*_unconverted(facts, basis), *_medical(facts, basis, ())]
    return [
        *_accumulation(facts, basis),
        *_income(facts, rules),
        *_affordability(facts, rules),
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
        in_this_case = facts.own_risk if code == DEATH else facts.sums.get(code, 0)
        total = in_this_case + facts.elsewhere.get(code, 0)
        if in_this_case and total > to_minor(limit):
            text = Message(
                "%(cover)s: %(total)s on this life is above the limit of %(limit)s.",
                cover=basis.covers[code].name,
                total=from_minor(total),
                limit=limit,
            )
            yield Finding("accumulation", text, _REINSURER_AND_MANAGEMENT)


def _income(facts: RiskFacts, rules: UnderwritingRules) -> Iterator[Finding]:
    if facts.purpose not in _FAMILY or not facts.at_risk:
        return
    multiple = rules.income_multiple(facts.age)
    if multiple is None:
        yield Finding("judgement", Message("At this age the sum against income is yours to judge."))
    elif facts.yearly_income is None:
        text = Message("The income is not known, so the sum is not tested against it.")
        yield Finding("no-income", text)
    elif facts.at_risk > multiple * facts.yearly_income:
        text = Message(
            "The sum at risk, %(sum)s, is above %(multiple)s times"
            " the yearly income of %(income)s.",
            sum=from_minor(facts.at_risk),
            multiple=multiple,
            income=from_minor(facts.yearly_income),
        )
        yield Finding("income-multiple", text, _REINSURER_AND_MANAGEMENT)


def _affordability(facts: RiskFacts, rules: UnderwritingRules) -> Iterator[Finding]:
    premium = facts.yearly_premium
    disposable_income = facts.disposable_income
    if (
        premium
        and disposable_income is not None
        and premium > disposable_income * rules.premium_to_income
    ):
        text = Message(
            "The yearly premium, %(premium)s, is above %(share)s%% of"
            " the disposable income of %(income)s.",
            premium=from_minor(premium),
            share=(rules.premium_to_income * 100).normalize(),
            income=from_minor(disposable_income),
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
        limits = rules.financial[kind]
        amount = from_minor(facts.at_risk)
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
    causes = []
    if facts.at_risk > to_minor(rules.security_over):
        causes.append(
            Message(
                "The sum at risk, %(sum)s, is above %(limit)s.",
                sum=from_minor(facts.at_risk),
                limit=rules.security_over,
            )
        )
    if facts.beneficiary not in (Beneficiary.FAMILY, Beneficiary.BANK):
        causes.append(Message("The beneficiary is not close family."))
    if facts.risky_region:
        causes.append(Message("An address is in a high-risk region."))
    if facts.returns_premiums and premium >= rules.security_premium_from:
        causes.append(
            Message("A programme that returns premiums starts with %(premium)s.", premium=premium)
        )
    for text in causes:
        yield Finding("security", text, (Need.SECURITY,))


def _medical(facts: RiskFacts, basis: Basis, grid: Sequence[GridRow]) -> Iterator[Finding]:
    if all(basis.covers[code].accident for code in facts.sums):
        text = Message("The cover is for accidents only.")
        yield Finding("accident-only", text, (Need.PARTIAL_CHECK,), is_medical=True)
        return
    text = Message("Everyone who is referred fills in the questionnaire.")
    yield Finding("questionnaire", text, (Need.QUESTIONNAIRE,), is_medical=True)
    yield from _examinations(facts, basis.underwriting, grid)
    if facts.answers:
        yield from _questionnaire(facts.answers, basis.underwriting)


def _grid_for(purpose: str) -> GridRow.Grid:
    if purpose in _GROUPS:
        return GridRow.Grid.GROUP
    if purpose == Purpose.MORTGAGE:
        return GridRow.Grid.MORTGAGE
    return GridRow.Grid.INDIVIDUAL


def _examinations(
    facts: RiskFacts, rules: UnderwritingRules, grid: Sequence[GridRow]
) -> Iterator[Finding]:
    amount = max(facts.at_risk - facts.free_limit, 0)
    in_grid_currency = amount * rules.grid_rate
    grid_name = _grid_for(facts.purpose)
    rows = [
        row
        for row in grid
        if row.grid == grid_name and facts.age >= row.from_age and in_grid_currency > row.above
    ]
    if not rows:
        return
    text = Message("The grid at age %(age)s, for %(sum)s.", age=facts.age, sum=from_minor(amount))
    if facts.free_limit:
        text = Message(
            "The grid at age %(age)s, for %(sum)s above the free cover limit.", **text.values
        )
    needs = tuple(dict.fromkeys(Need(row.examination) for row in rows))
    yield Finding("grid", text, needs, is_medical=True)


def _questionnaire(answers: Answers, rules: UnderwritingRules) -> Iterator[Finding]:
    body_mass_index = round_half_up(answers["weight"] * 10_000 / answers["height"] ** 2, 1)
    values: dict[str, Any] = {**answers, "build": body_mass_index}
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
