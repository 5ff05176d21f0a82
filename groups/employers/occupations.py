"""The insurer's own list of occupations, and the risk groups that it proposes for a staff list."""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from django.db.models import Count

from core.messages import Message
from core.text import fold
from groups.employers.job_warnings import underrated_jobs
from groups.models import Census, Member, Occupation
from pricing.engine.group.job_risk_groups import JobList, ListedJob, shipped_jobs
from pricing.engine.group.word_stems import job_key


@dataclass
class StaffJob:
    """A job in a staff list. `titles` are its spellings and grades, the commonest first."""

    titles: list[str] = field(default_factory=list)
    members: int = 0
    suggested_group: int = 0

    @property
    def title(self) -> str:
        return self.titles[0]


def current_list() -> JobList:
    """Return the jobs under **Risk groups** as they stand now."""
    jobs = Occupation.objects.filter(kind=Occupation.Kind.JOB)
    return _job_list(tuple(jobs.values_list("risk_group", "name_en", "name_uk")))


def other_names(name_en: str, name_uk: str) -> tuple[str, ...]:
    """Return the shipped synonyms of a job, which it keeps while it has either shipped name."""
    for job in shipped_jobs():
        if fold(name_en) == fold(job.name_en) or fold(name_uk) == fold(job.name_uk):
            return job.other_names
    return ()


def warnings_of_low_groups(people: Iterable[tuple[str, int]]) -> list[Message]:
    """Warn, by job and count, of people priced below their job's risk group.

    Each person is given as their job title and the group that they are priced at.
    """
    return underrated_jobs(current_list().underrated(people))


def staff_jobs(census: Census) -> list[StaffJob]:
    """Return the jobs of the members who have no group of their own, the riskiest first."""
    job_list = current_list()
    jobs: dict[str, StaffJob] = {}
    for title, count in _title_counts(census.pk, census.stamp):
        job = jobs.setdefault(job_key(title), StaffJob())
        job.titles.append(title)
        job.members += count
        job.suggested_group = max(job.suggested_group, job_list.group_of(title))
    return sorted(jobs.values(), key=lambda job: (-job.suggested_group, -job.members))


def proposed_groups(jobs: Iterable[StaffJob], employer_group: int) -> dict[str, int]:
    """Return the groups by job that a new quote starts with.

    Only groups above the employer's are proposed. A title does not show that an engineer at a
    mine stays above ground, so a lower group is for sales to choose.
    """
    return {job.title: job.suggested_group for job in jobs if job.suggested_group > employer_group}


@lru_cache(maxsize=4)
def _title_counts(census_id: int, _stamp: uuid.UUID) -> list[tuple[str, int]]:
    """Return each job title with its head count, the commonest first.

    It is cached, because the form is built again at each keystroke. An edit changes the stamp.
    """
    members = Member.objects.filter(census_id=census_id, risk_group=None).exclude(job="")
    counts = members.order_by().values_list("job").annotate(count=Count("pk"))
    return sorted(counts, key=lambda pair: (-pair[1], pair[0]))


@lru_cache(maxsize=2)
def _job_list(rows: tuple[tuple[int, str, str], ...]) -> JobList:
    return JobList(
        ListedJob(group, name_en, name_uk, other_names(name_en, name_uk))
        for group, name_en, name_uk in rows
    )
