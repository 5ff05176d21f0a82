"""The work of a renewal's job, as `settings.JOBS` names it. It is safe to run twice."""

from datetime import date

from core.jobs.runner import JobResult
from core.models import User
from core.reader.progress import Progress
from groups.models import Contract, Option
from groups.renewals import renewing, stages


def renew(owner: User, progress: Progress, review_id: int, option_id: int, day: str) -> JobResult:
    """Make next year's contract, unless an earlier attempt has made it."""
    option = Option.objects.get(pk=option_id)
    review = stages.REVIEWS.get(pk=review_id)
    contract = Contract.objects.filter(quote__accepted_option=option).first()
    contract = contract or renewing.renew(
        review, option, today=date.fromisoformat(day), by=owner, progress=progress
    )
    return JobResult(contract.get_absolute_url(), {"contract": contract.pk})
