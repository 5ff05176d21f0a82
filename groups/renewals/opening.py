"""The scheduled run. What is due is found in the database, so it may run twice or late."""

import logging
from datetime import date, timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse

from core.activity import audit, inbox
from core.dates import add_months
from core.db import revisions
from core.jobs import batches, queue
from core.messages import Message, Refusal
from core.models import Role, User
from core.money import to_minor
from groups.models import ContractYear, Failure, Review
from groups.renewals import analysis, stages, terms
from groups.renewals.figures.claims_experience import ClaimsExperience
from pricing.engine.group.plan import DEFAULT_BASIS
from pricing.models import BasisVersion

log = logging.getLogger(__name__)


def due(as_of: date, years: QuerySet[ContractYear] | None = None) -> list[int]:
    """The latest years that are near their anniversary, or just past it, and have no review."""
    rules = BasisVersion.current(DEFAULT_BASIS).rules.experience
    later = ContractYear.objects.filter(line=OuterRef("line"), start__gt=OuterRef("start"))
    days = (as_of - timedelta(days=rules.lapse_days), add_months(as_of, rules.review_months + 1))
    near = (ContractYear.objects.all() if years is None else years).filter(
        ~Exists(later), end__range=days, review=None, contract__cancelled_from=None
    )
    return [
        pk
        for pk, end in near.order_by("end").values_list("pk", "end")
        if add_months(end + timedelta(days=1), -rules.review_months) <= as_of
    ]


def send_tasks(as_of: date) -> None:
    """One for each contract, so that one failure stops no other."""
    stages.close_overtaken(as_of)
    for pk in due(as_of):
        queue.enqueue("open-review", pk, as_of.isoformat())


def run(as_of: date) -> int:
    """The same, in this process. Returns how many it opened."""
    stages.close_overtaken(as_of)
    return sum(try_to_open(pk, as_of) for pk in due(as_of))


def try_to_open(year_id: int, as_of: date) -> bool:
    """A failure is kept for the workbench to show, and the underwriters are told of it once."""
    try:
        return _open(year_id, as_of)
    except Exception as error:
        log.exception("The review of contract year %s could not be opened", year_id)
        cause = {"cause": type(error).__name__[:100]}
        failure, is_new = Failure.objects.update_or_create(year_id=year_id, defaults=cause)
        if is_new:
            text = Message(
                "The review of %(contract)s could not be opened", contract=failure.year.number
            )
            inbox.notify_role(Role.UNDERWRITER, text, reverse("renewals"))
        return False


def refresh_summaries(as_of: date) -> None:
    """The daily run's: the ratios that the list shows, for reviews still at work."""

    def refresh(review: Review) -> None:
        Review.objects.filter(pk=review.pk).update(
            summary=analysis.summary(ClaimsExperience(review, as_of))
        )

    batches.try_each(stages.REVIEWS.filter(stage__in=Review.AT_WORK).iterator(500), refresh)


@transaction.atomic
def _open(year_id: int, as_of: date) -> bool:
    """In one transaction, so a worker that dies leaves nothing, and the next run does it all."""
    year = ContractYear.objects.select_related("account", "contract", "employer").get(pk=year_id)
    revisions.lock(year.account)
    if not due(as_of, ContractYear.objects.filter(pk=year_id)):
        return False
    basis = _basis_for(year)
    rules = basis.rules.experience
    review = Review(year=year, opened_on=as_of, basis=basis, standard=rules.full_credibility)
    review.pooling_point = to_minor(rules.pooling_point)
    review.expense_allowance = round(year.commission + year.admin, 6)
    record = ClaimsExperience(review, as_of)
    if year.contract:
        _preliminary_terms(record, as_of)
    review.summary = analysis.summary(record)
    review.save()
    Failure.objects.filter(year=year).delete()
    audit.record(None, "review.opened", review, Message("Review opened"))
    text = Message(
        "%(contract)s, %(employer)s, renews on %(day)s",
        contract=year.number,
        employer=year.employer.name,
        day=year.anniversary,
    )
    underwriters = User.objects.filter(role=Role.UNDERWRITER)
    inbox.notify([*underwriters, *stages.sellers(review)], text, review.get_absolute_url())
    return True


def _basis_for(year: ContractYear) -> BasisVersion:
    """An imported year takes the first in its currency."""
    if year.contract or year.account.currency == "UAH":
        return BasisVersion.current(year.contract.basis.code if year.contract else DEFAULT_BASIS)
    known = BasisVersion.all_current()
    return next((each for each in known if each.rules.currency == year.account.currency), known[0])


def _preliminary_terms(record: ClaimsExperience, today: date) -> None:
    """The members in force, on the old terms, at the suggested rate. It opens without them."""
    review = record.review
    try:
        if (owner := terms.seller(review)) is None:
            raise Refusal("The owner must be an active user in sales.")
        with transaction.atomic():
            census = terms.census_of_members(record, owner)
            terms.new_quote(review, census, owner, today)
            terms.suggest(review, record.rating.factor)
            review.first_census_id = census.pk
    except Refusal as refusal:
        review.quote, review.fault = None, refusal.message.to_json()
