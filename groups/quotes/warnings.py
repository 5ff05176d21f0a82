"""What a reader of a price should be told, in words. The same for every page, file and command."""

from decimal import Decimal

from core.messages import Message, short_list
from core.money import exact, round_half_up
from groups.employers.occupations import underrated_jobs
from pricing.engine.basis import Basis
from pricing.engine.figures import Discount, Figures, Participation
from pricing.engine.group.plan import Plan

PERIODS = {"monthly": Message("monthly"), "yearly": Message("yearly")}


def approvals(figures: Figures) -> list[Message]:
    """What an underwriter must agree to before the offer is issued."""
    needed = [_discount(discount) for discount in figures.discounts]
    if figures.participation and not figures.participation.met:
        needed.append(_shortfall(figures.participation))
    return needed


def warnings(figures: Figures, plan: Plan, basis: Basis, list_period: str) -> list[Message]:
    found = [
        Message(
            "%(cover)s: older members hold the larger sums, so the mean by heads underprices the"
            " risk. Weighted by sums it is %(excess)s%% higher.",
            cover=basis.covers[code].name,
            excess=_percent(cover.mean_by_sums / cover.mean_by_heads - 1),
        )
        for code, cover in figures.covers.items()
        if cover.underpriced
    ]
    said = plan.sum_insured.salary_period
    if plan.sum_insured.salary_multiple and said and list_period not in ("", said):
        text = Message(
            "Salaries are priced as %(said)s, but the list gives them as %(listed)s.",
            said=PERIODS[said],
            listed=PERIODS[list_period],
        )
        found.insert(0, text)
    if figures.free_cover and figures.free_cover.provisional:
        found.append(Message("The free cover limit is provisional until the reinsurer agrees it."))
    if figures.participation and figures.participation.share > 1:
        staff = figures.participation.staff
        found.append(
            Message("There are more members than the %(staff)s eligible staff.", staff=staff)
        )
    if figures.unused_categories:
        names = short_list(figures.unused_categories)
        found.append(Message("Nobody is in these categories of the plan: %(names)s.", names=names))
    if figures.unknown_categories:
        text = Message(
            "The plan gives no risk group to these categories: %(names)s. Their members take"
            " their job's group, or else the employer's, %(group)s.",
            group=plan.occupation_group,
            names=short_list(figures.unknown_categories),
        )
        found.append(text)
    lower = [job for job, group in plan.occupation_by_job.items() if group < plan.occupation_group]
    if lower:
        text = Message(
            "These jobs have a risk group below the employer's, %(group)s: %(names)s.",
            group=plan.occupation_group,
            names=short_list(sorted(lower)),
        )
        found.append(text)
    return found + underrated_jobs(figures.underrated_jobs)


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
