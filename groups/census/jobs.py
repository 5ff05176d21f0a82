"""The job that stores a large staff list sent to the API. It is safe to run twice."""

from django.urls import reverse

from core.jobs.runner import JobResult
from core.models import User
from core.reader.progress import Progress
from core.uploads.jobs import load_upload
from groups.census import uploads


def import_list(
    owner: User, progress: Progress, skip_bad_rows: bool, **id_argument: int
) -> JobResult:
    """Store the upload as a census, with no quote."""
    upload = load_upload(id_argument)
    census = uploads.import_list(upload, skip_bad_rows=skip_bad_rows, progress=progress)
    return JobResult(reverse("employer", args=[census.employer_id]), {"census": census.pk})
