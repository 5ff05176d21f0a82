from datetime import date

from core.jobs.runner import JobResult
from core.models import User
from core.reader.progress import Progress
from credit.reserves import valuation as reserve_valuation


def value_book(owner: User, progress: Progress, day: str) -> JobResult:
    valuation = reserve_valuation.value(date.fromisoformat(day), by=owner, progress=progress)
    return JobResult(valuation.get_absolute_url(), {"valuation": valuation.pk})
