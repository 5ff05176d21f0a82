import json
from datetime import date
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db.models import Max
from django.utils import timezone

from core import commands
from groups.models import Failure, Review
from groups.renewals import analysis, opening, stages
from groups.renewals.figures.claims_experience import ClaimsExperience
from pricing.engine.group.plan import EARLIEST_START, LATEST_START


class Command(commands.PlainCommand):
    help = "Open the renewal reviews that are due, as the schedule does, and list all open ones."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--as-of", metavar="DATE", help="by default, today")
        parser.add_argument("--json", action="store_true", help="print JSON only")

    def handle(self, *args: Any, **options: Any) -> None:
        commands.check_database()
        given = options["as_of"]
        as_of = commands.day(given, "--as-of") if given else timezone.localdate()
        if not EARLIEST_START <= as_of <= LATEST_START:
            raise CommandError(f"Check the year of --as-of: {as_of}.")
        last = Review.objects.aggregate(last=Max("pk"))["last"] or 0
        opened = opening.run(as_of)
        running = stages.REVIEWS.filter(stage__in=Review.OPEN)
        reviews = sorted(
            (_row(review, as_of, review.pk > last) for review in running),
            key=lambda row: row["contract"],
        )
        failed = list(Failure.objects.values_list("year__number", flat=True))
        if options["json"]:
            self.stdout.write(json.dumps({"opened": opened, "reviews": reviews, "failed": failed}))
        else:
            head = (
                "Contract",
                "Anniversary",
                "Stage",
                "Net, last year",
                "Net, all years",
                "Approvals",
            )
            table = (
                commands.aligned([head, *map(_line, reviews)])
                if reviews
                else ["No review is open."]
            )
            self.stdout.write("\n".join([f"Opened: {opened}", "", *table]))
        if failed:
            raise CommandError(f"These reviews could not be opened: {', '.join(failed)}.")


def _row(review: Review, as_of: date, is_fresh: bool) -> dict[str, Any]:
    found = review.summary if is_fresh else analysis.summary(ClaimsExperience(review, as_of))
    return {
        "contract": review.year.number,
        "anniversary": str(review.year.anniversary),
        "stage": review.stage,
        **{key: found[key] for key in ("approvals", "last_year", "all_years")},
    }


def _line(row: dict[str, Any]) -> tuple[str, ...]:
    ratios = (commands.percent(row[key]["net_loss_ratio"]) for key in ("last_year", "all_years"))
    return row["contract"], row["anniversary"], row["stage"], *ratios, ", ".join(row["approvals"])
