"""The largest sums insured that an employer's budget will buy."""

from bisect import bisect_left, bisect_right
from decimal import Decimal
from fractions import Fraction

from core.messages import Refusal
from core.money import exact, round_half_up
from pricing.engine.basis import Basis
from pricing.engine.group.collective import price_group
from pricing.engine.group.lives import Lives
from pricing.engine.group.plan import Plan, SumInsured

AMOUNT_STEP, MAX_AMOUNT_STEPS = Decimal(1000), 100_000
MULTIPLE_STEP, MAX_MULTIPLE_STEPS = Decimal("0.01"), 2000


def fit_budget(lives: Lives, plan: Plan, basis: Basis, budget: Decimal) -> Plan:
    """The plan with its rule's figures scaled so that the premium is at most the budget.

    Amounts move by 1,000 and a multiple by 0.01. Amounts by category or service keep their
    proportions, and the floor and cap stay. Where the cap holds everyone, the answer is the
    least figure that reaches it.
    """
    rule = plan.sum_insured
    if rule.rule == "census":
        raise Refusal("Sums taken from the list cannot be fitted to a budget.", field="budget")

    def at(steps: int) -> Plan:
        return plan.model_copy(update={"sum_insured": _scaled(rule, steps)})

    def premium(steps: int) -> Decimal:
        return price_group(lives, at(steps), basis).figures.premium

    if (least := premium(1)) > budget:
        raise Refusal(
            "The budget is too small: the least premium on these terms is %(least)s.",
            field="budget",
            least=least,
        )
    most = MAX_MULTIPLE_STEPS if rule.salary_multiple else MAX_AMOUNT_STEPS
    steps = bisect_right(range(1, most + 1), budget, key=premium)
    if steps == most:
        steps = 1 + bisect_left(range(1, most + 1), premium(most), key=premium)
    return at(steps)


def _scaled(rule: SumInsured, steps: int) -> SumInsured:
    largest = AMOUNT_STEP * steps

    def in_proportion(amounts: list[Decimal]) -> list[Decimal]:
        ratio: Fraction = steps / exact(max(amounts))
        return [max(round_half_up(exact(a) * ratio, 0), Decimal(1)) * AMOUNT_STEP for a in amounts]

    value: object = largest
    if rule.salary_multiple:
        value = MULTIPLE_STEP * steps
    elif rule.by_category:
        amounts = in_proportion(list(rule.by_category.values()))
        value = dict(zip(rule.by_category, amounts, strict=True))
    elif rule.by_service:
        amounts = in_proportion([band.amount for band in rule.by_service])
        pairs = zip(rule.by_service, amounts, strict=True)
        value = [band.model_copy(update={"amount": amount}) for band, amount in pairs]
    return rule.model_copy(update={rule.rule: value})
