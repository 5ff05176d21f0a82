"""The job that values a large book, as `settings.JOBS` names it."""

from datetime import date

from core.jobs.runner import JobResult
from core.models import User
from core.reader.progress import Progress
from credit.reserves import valuation


def value_book(owner: User, progress: Progress, day: str) -> JobResult:
    """Store the reserve at the end of an ISO day."""
    result = valuation.value(date.fromisoformat(day), by=owner, progress=progress)
    return JobResult(result.get_absolute_url(), {"valuation": result.pk})
