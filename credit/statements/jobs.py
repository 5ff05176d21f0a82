"""The job that writes a long statement's workbook, as `settings.JOBS` names it."""

from django.core.files import File
from django.utils import translation

from core.jobs.runner import JobResult
from core.models import User
from core.reader.progress import Progress
from credit.models import Statement
from credit.statements import documents


def statement_workbook(
    owner: User, progress: Progress, statement_id: int, language: str
) -> JobResult:
    """Write the workbook in that language, as the job's file."""
    statement = Statement.objects.get(pk=statement_id)
    with translation.override(language):
        file, name = documents.workbook(statement, progress)
    return JobResult(statement.get_absolute_url(), file=File(file, name))
