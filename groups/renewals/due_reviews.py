"""Opens the reviews that are due. These are found in the database, so it may run twice or late."""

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
from groups.renewals import analysis, stages, suggested_terms
from groups.renewals.figures.claims_experience import ClaimsExperience
from pricing.engine.basis import DEFAULT_BASIS
from pricing.models import BasisVersion

log = logging.getLogger(__name__)


def due(as_of: date, years: QuerySet[ContractYear] | None = None) -> list[int]:
    """Return the ids of the latest years that are near their anniversary and have no review.

    A year just past its anniversary counts too.
    """
    rules = BasisVersion.current(DEFAULT_BASIS).rules.experience
    later = ContractYear.objects.filter(line=OuterRef("line"), start__gt=OuterRef("start"))
    earliest_end = as_of - timedelta(days=rules.lapse_days)
    latest_end = add_months(as_of, rules.review_months + 1)
    if years is None:
        years = ContractYear.objects.all()
    near = years.filter(
        ~Exists(later),
        end__range=(earliest_end, latest_end),
        review=None,
        contract__cancelled_from=None,
    )
    return [
        pk
        for pk, end in near.order_by("end").values_list("pk", "end")
        if add_months(end + timedelta(days=1), -rules.review_months) <= as_of
    ]


def send_tasks(as_of: date) -> None:
    """Queue a task for each review that is due, so that one failure stops no other."""
    stages.close_overtaken(as_of)
    for pk in due(as_of):
        queue.enqueue("open-review", pk, as_of.isoformat())


def open_due_reviews(as_of: date) -> int:
    """Open the reviews that are due in this process, and return how many were opened."""
    stages.close_overtaken(as_of)
    return sum(try_to_open(pk, as_of) for pk in due(as_of))


def try_to_open(year_id: int, as_of: date) -> bool:
    """Open a year's review, and return whether it was opened.

    A failure is kept for the list of reviews to show, and the underwriters are told of it once.
    """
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
    """Update the ratios that the list shows, for the reviews that are still being worked on."""

    def refresh(review: Review) -> None:
        summary = analysis.summary(ClaimsExperience(review, as_of))
        Review.objects.filter(pk=review.pk).update(summary=summary)

    batches.try_each(stages.REVIEWS.filter(stage__in=Review.AT_WORK).iterator(500), refresh)


@transaction.atomic
def _open(year_id: int, as_of: date) -> bool:
    """Open the review in one transaction, so that a worker that dies leaves nothing behind."""
    year = ContractYear.objects.select_related("account", "contract", "employer").get(pk=year_id)
    revisions.lock(year.account)
    if not due(as_of, ContractYear.objects.filter(pk=year_id)):
        return False
    basis = _basis_for(year)
    rules = basis.rules.experience
    review = Review(year=year, opened_on=as_of, basis=basis, standard=rules.full_credibility)
    review.pooling_point = to_minor(rules.pooling_point)
    review.expense_allowance = round(year.commission + year.admin, 6)
    experience = ClaimsExperience(review, as_of)
    if year.contract:
        _add_preliminary_terms(experience, as_of)
    review.summary = analysis.summary(experience)
    review.save()
    Failure.objects.filter(year=year).delete()
    audit.record(None, "review.opened", review, Message("Review opened"))
    _notify_opened(review)
    return True


def _notify_opened(review: Review) -> None:
    year = review.year
    text = Message(
        "%(contract)s, %(employer)s, renews on %(day)s",
        contract=year.number,
        employer=year.employer.name,
        day=year.anniversary,
    )
    underwriters = User.objects.filter(role=Role.UNDERWRITER)
    inbox.notify([*underwriters, *stages.sellers(review)], text, review.get_absolute_url())


def _basis_for(year: ContractYear) -> BasisVersion:
    """Return the current version of the year's basis. An imported year goes by its currency."""
    if year.contract:
        return BasisVersion.current(year.contract.basis.code)
    currency = year.account.currency
    if currency == "UAH":
        return BasisVersion.current(DEFAULT_BASIS)
    versions = BasisVersion.all_current()
    in_currency = (version for version in versions if version.rules.currency == currency)
    return next(in_currency, versions[0])


def _add_preliminary_terms(experience: ClaimsExperience, today: date) -> None:
    """Quote the members in force, on the old terms, at the suggested rate.

    If that is refused, the review opens with no terms and keeps the reason.
    """
    review = experience.review
    try:
        if (owner := suggested_terms.seller(review)) is None:
            raise Refusal("The owner must be an active user in sales.")
        with transaction.atomic():
            census = suggested_terms.census_of_members(experience, owner)
            suggested_terms.new_quote(review, census, owner, today)
            suggested_terms.suggest(review, experience.rating.factor)
            review.first_census_id = census.pk
    except Refusal as refusal:
        review.quote = None
        review.fault = refusal.message.to_json()
