"""A user's own jobs: their progress and their results."""

from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from core.auth.access import actor, needs
from core.jobs.tables import JobFilters, JobTable
from core.models import Job
from core.web import lists


@needs("home")
def job_list(request: HttpRequest) -> HttpResponseBase:
    filters = JobFilters(request.GET, actor(request).jobs.defer("error"))
    return lists.filtered_page(request, "core/jobs/jobs.html", filters, JobTable, name="jobs")


@needs("home")
def job(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a job's progress, which polls this page, or go on to its result."""
    job = get_object_or_404(actor(request).jobs, pk=pk)
    is_poll = "HX-Request" in request.headers
    if is_poll and not job.is_open:
        return HttpResponse(headers={"HX-Refresh": "true"})
    if job.state == Job.State.DONE and job.next_url and not job.file:
        return redirect(job.next_url)
    template = "core/jobs/job_progress.html" if is_poll else "core/jobs/job.html"
    return render(request, template, {"job": job})


@needs("home")
def job_file(request: HttpRequest, pk: int) -> FileResponse:
    """Download the file that the user's job made."""
    return file_response(get_object_or_404(actor(request).jobs, pk=pk))


def file_response(job: Job) -> FileResponse:
    """Answer with the job's file, or 404 if it made none."""
    if not job.file:
        raise Http404
    return FileResponse(job.file.open("rb"), as_attachment=True, filename=job.file_name)
