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

AMOUNT_STEP = Decimal(1000)
MAX_AMOUNT_STEPS = 100_000
MULTIPLE_STEP = Decimal("0.01")
MAX_MULTIPLE_STEPS = 2000


def fit_budget(lives: Lives, plan: Plan, basis: Basis, budget: Decimal) -> Plan:
    """Return the plan with its rule's figures scaled so that the premium is within the budget.

    Amounts move by 1,000 and a multiple by 0.01. Amounts by category or service keep their
    proportions, and the floor and cap stay. Where the cap holds everyone, the answer is the
    least figure that reaches it.
    """
    rule = plan.sum_insured
    if rule.rule == "census":
        raise Refusal("Sums taken from the list cannot be fitted to a budget.", field="budget")

    def plan_at(steps: int) -> Plan:
        return plan.model_copy(update={"sum_insured": _scaled(rule, steps)})

    def premium(steps: int) -> Decimal:
        return price_group(lives, plan_at(steps), basis).figures.premium

    if (least := premium(1)) > budget:
        raise Refusal(
            "The budget is too small: the least premium on these terms is %(least)s.",
            field="budget",
            least=least,
        )
    max_steps = MAX_MULTIPLE_STEPS if rule.salary_multiple else MAX_AMOUNT_STEPS
    steps = bisect_right(range(1, max_steps + 1), budget, key=premium)
    if steps == max_steps:
        steps = 1 + bisect_left(range(1, max_steps + 1), premium(max_steps), key=premium)
    return plan_at(steps)


def _scaled(rule: SumInsured, steps: int) -> SumInsured:
    """Return the rule with its multiple, or its largest amount, set to so many steps."""
    largest = AMOUNT_STEP * steps

    def in_proportion(amounts: list[Decimal]) -> list[Decimal]:
        ratio: Fraction = steps / exact(max(amounts))
        in_steps = [round_half_up(exact(amount) * ratio, 0) for amount in amounts]
        return [max(count, Decimal(1)) * AMOUNT_STEP for count in in_steps]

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
