"""The part of an option's form that gives risk groups by job title."""

import hashlib
from collections.abc import Iterable, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from groups.employers import occupations
from groups.employers.occupations import StaffJob
from groups.models import Census
from pricing.engine.group.plan import Plan
from pricing.engine.group.word_stems import job_key

MAX_SHOWN = 200
SWITCH = "by_job"


class JobGroups:
    """A tick box that takes or undoes the groups by job, and a choice of group for each job.

    While a proposal is not taken, the box is clear and the choices hold it. Jobs past the
    first `MAX_SHOWN` have no choice: they keep the plan's group, or the proposed one.
    """

    def __init__(self, census: Census, plan: Plan) -> None:
        jobs = occupations.staff_jobs(census)
        listed = {job_key(job.title) for job in jobs}
        others = [title for title in plan.occupation_by_job if job_key(title) not in listed]
        self.jobs = jobs + [StaffJob([title]) for title in sorted(others)]
        self.shown = self.jobs[:MAX_SHOWN]
        self.hidden = self.jobs[MAX_SHOWN:]
        groups = plan.occupation_by_job or occupations.proposed_groups(jobs, plan.occupation_group)
        self.is_taken = bool(plan.occupation_by_job) or not groups
        self._groups = {job_key(title): group for title, group in groups.items()}
        self._plan_titles = {job_key(title): title for title in plan.occupation_by_job}

    def fields(self, groups: Iterable[int]) -> dict[str, forms.Field]:
        """Return the form's fields by name, with their initial values."""
        label = _("Set risk groups by job title")
        fields: dict[str, forms.Field] = {
            SWITCH: forms.BooleanField(label=label, required=False, initial=self.is_taken)
        }
        choices = [("", _("The employer's")), *((group, group) for group in groups)]
        heading = _("Risk group")
        for job in self.shown:
            label = f"{job.title}: {heading}"
            fields[field_name(job)] = forms.TypedChoiceField(
                label=label,
                choices=choices,
                coerce=int,
                required=False,
                initial=self._groups.get(job_key(job.title)),
                widget=forms.Select({"aria-label": label}),
            )
        return fields

    def chosen(self, cleaned_data: Mapping[str, Any]) -> dict[str, int]:
        """Return the plan's `occupation_by_job`."""
        if not cleaned_data[SWITCH]:
            return {}
        chosen = {}
        for job in self.jobs:
            key = job_key(job.title)
            if group := cleaned_data.get(field_name(job), self._groups.get(key)):
                chosen[self._plan_titles.get(key, job.title)] = group
        return chosen


def field_name(job: StaffJob) -> str:
    """Name the field after the job, since an edit of the occupations reorders an open form."""
    return "job_" + hashlib.sha256(job_key(job.title).encode()).hexdigest()[:12]
