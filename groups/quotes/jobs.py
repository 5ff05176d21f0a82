"""The job that builds a large quote's workbook. It is safe to run twice."""

from django.core.files import File
from django.utils import translation

from core.jobs.runner import JobResult
from core.messages import Refusal
from core.models import User
from core.reader.progress import Progress
from groups.models import Option
from groups.quotes import documents


def build_workbook(owner: User, progress: Progress, option_id: int, language: str) -> JobResult:
    """Build the option's workbook, as the job's file."""
    option = Option.objects.filter(pk=option_id).first()
    if option is None:
        raise Refusal("The option has been removed.")
    with translation.override(language):
        file, name = documents.workbook(option, progress)
    return JobResult(option.quote.get_absolute_url(), file=File(file, name))
