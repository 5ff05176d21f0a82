"""What a reader of a price should be told, in words. The same for every page, file and command."""

from collections.abc import Iterator
from decimal import Decimal

from core.messages import Message, short_list
from core.money import exact, round_half_up
from groups.employers.job_warnings import underrated_jobs
from pricing.engine.basis import Basis
from pricing.engine.figures import Discount, Figures, Participation
from pricing.engine.group.plan import Plan

PERIODS = {"monthly": Message("monthly"), "yearly": Message("yearly")}


def approvals(figures: Figures) -> list[Message]:
    """Return what an underwriter must agree to before the offer is issued."""
    needed = [_discount(discount) for discount in figures.discounts]
    if figures.participation and not figures.participation.met:
        needed.append(_shortfall(figures.participation))
    return needed


def warnings(figures: Figures, plan: Plan, basis: Basis, list_period: str) -> list[Message]:
    """Return every warning about a price. `list_period` is the period of the list's salaries."""
    return [
        *_salary_period_warnings(plan, list_period),
        *_underpricing_warnings(figures, basis),
        *_acceptance_warnings(figures),
        *_category_warnings(figures, plan),
        *_low_job_group_warnings(plan),
        *underrated_jobs(figures.underrated_jobs),
    ]


def _salary_period_warnings(plan: Plan, list_period: str) -> Iterator[Message]:
    plan_period = plan.sum_insured.salary_period
    if plan.sum_insured.salary_multiple and plan_period and list_period not in ("", plan_period):
        yield Message(
            "Salaries are priced as %(said)s, but the list gives them as %(listed)s.",
            said=PERIODS[plan_period],
            listed=PERIODS[list_period],
        )


def _underpricing_warnings(figures: Figures, basis: Basis) -> Iterator[Message]:
    for code, cover in figures.covers.items():
        if cover.underpriced:
            yield Message(
                "%(cover)s: older members hold the larger sums, so the mean by heads underprices"
                " the risk. Weighted by sums it is %(excess)s%% higher.",
                cover=basis.covers[code].name,
                excess=_percent(cover.mean_by_sums / cover.mean_by_heads - 1),
            )


def _acceptance_warnings(figures: Figures) -> Iterator[Message]:
    if figures.free_cover and figures.free_cover.provisional:
        yield Message("The free cover limit is provisional until the reinsurer agrees it.")
    if figures.participation and figures.participation.share > 1:
        staff = figures.participation.staff
        yield Message("There are more members than the %(staff)s eligible staff.", staff=staff)


def _category_warnings(figures: Figures, plan: Plan) -> Iterator[Message]:
    if figures.unused_categories:
        names = short_list(figures.unused_categories)
        yield Message("Nobody is in these categories of the plan: %(names)s.", names=names)
    if figures.unknown_categories:
        yield Message(
            "The plan gives no risk group to these categories: %(names)s. Their members take"
            " their job's group, or else the employer's, %(group)s.",
            group=plan.occupation_group,
            names=short_list(figures.unknown_categories),
        )


def _low_job_group_warnings(plan: Plan) -> Iterator[Message]:
    lower = [job for job, group in plan.occupation_by_job.items() if group < plan.occupation_group]
    if lower:
        yield Message(
            "These jobs have a risk group below the employer's, %(group)s: %(names)s.",
            group=plan.occupation_group,
            names=short_list(sorted(lower)),
        )


def _discount(discount: Discount) -> Message:
    names = {
        "occupation": Message(
            "The occupation coefficient of risk group %(group)s", group=discount.risk_group
        ),
        "hours": Message("The hours coefficient"),
        "adjustment": Message("The adjustment"),
    }
    return Message(
        "%(what)s is %(value)s, below its default of %(default)s.",
        what=names[discount.factor],
        value=Decimal(repr(discount.value)),
        default=Decimal(repr(discount.default)),
    )


def _shortfall(participation: Participation) -> Message:
    return Message(
        "Participation is %(share)s%% of %(staff)s staff, below the %(required)s%% required.",
        share=Decimal(int(exact(participation.share) * 1000)) / 10,  # 89.96% must not show as 90%.
        staff=participation.staff,
        required=_percent(participation.required or 0),
    )


def _percent(share: float) -> Decimal:
    return round_half_up(exact(share) * 100, 1).normalize()
