"""Warnings about jobs' risk groups. No models here: the `quote` command runs without them."""

from collections.abc import Sequence

from core.messages import Message, short_list
from pricing.engine.figures import UnderratedJob


def underrated_jobs(jobs: Sequence[UnderratedJob]) -> list[Message]:
    """Warn of people priced below their job's group: once for each pair of groups."""
    by_groups: dict[tuple[int, int], list[UnderratedJob]] = {}
    for job in jobs:
        by_groups.setdefault((job.job_group, job.priced_group), []).append(job)
    return [
        Message(
            "Members priced in risk group %(priced)s whose job suggests group %(suggested)s:"
            " %(count)s. Their jobs: %(jobs)s.",
            priced=priced,
            suggested=suggested,
            count=sum(job.members for job in alike),
            jobs=short_list([f"{job.job} ({job.members})" for job in alike]),
        )
        for (suggested, priced), alike in by_groups.items()
    ]
