"""`groupcover review_renewals`: open the reviews that are due, and list the open ones."""

import json
from datetime import date
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db.models import Max
from django.utils import timezone

from core import commands
from groups.models import Failure, Review
from groups.renewals import analysis, due_reviews, stages
from groups.renewals.figures.claims_experience import ClaimsExperience
from pricing.engine.parsing import EARLIEST_START, LATEST_START


class Command(commands.PlainCommand):
    help = "Open the renewal reviews that are due, as the schedule does, and list all open ones."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--as-of", metavar="DATE", help="by default, today")
        parser.add_argument("--json", action="store_true", help="print JSON only")

    def handle(self, *args: Any, **options: Any) -> None:
        commands.check_database()
        as_of = _as_of(options["as_of"])
        last_old_id = Review.objects.aggregate(last=Max("pk"))["last"] or 0
        opened = due_reviews.open_due_reviews(as_of)
        reviews = [
            _review_json(review, as_of, is_just_opened=review.pk > last_old_id)
            for review in stages.REVIEWS.filter(stage__in=Review.OPEN)
        ]
        reviews.sort(key=lambda review: review["contract"])
        failed = list(Failure.objects.values_list("year__number", flat=True))
        if options["json"]:
            self.stdout.write(json.dumps({"opened": opened, "reviews": reviews, "failed": failed}))
        else:
            self.stdout.write("\n".join([f"Opened: {opened}", "", *_table(reviews)]))
        if failed:
            raise CommandError(f"These reviews could not be opened: {', '.join(failed)}.")


def _as_of(text: str | None) -> date:
    as_of = commands.day(text, "--as-of") if text else timezone.localdate()
    if not EARLIEST_START <= as_of <= LATEST_START:
        raise CommandError(f"Check the year of --as-of: {as_of}.")
    return as_of


def _review_json(review: Review, as_of: date, *, is_just_opened: bool) -> dict[str, Any]:
    summary = review.summary
    if not is_just_opened:
        summary = analysis.summary(ClaimsExperience(review, as_of))
    return {
        "contract": review.year.number,
        "anniversary": str(review.year.anniversary),
        "stage": review.stage,
        "approvals": summary["approvals"],
        "last_year": summary["last_year"],
        "all_years": summary["all_years"],
    }


def _table(reviews: list[dict[str, Any]]) -> list[str]:
    if not reviews:
        return ["No review is open."]
    headings = ("Contract", "Anniversary", "Stage", "Net, last year", "Net, all years", "Approvals")
    rows = [
        (
            review["contract"],
            review["anniversary"],
            review["stage"],
            commands.percent(review["last_year"]["net_loss_ratio"]),
            commands.percent(review["all_years"]["net_loss_ratio"]),
            ", ".join(review["approvals"]),
        )
        for review in reviews
    ]
    return commands.aligned([headings, *rows])
