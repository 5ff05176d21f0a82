"""The work of this app's jobs, as `settings.JOBS` names it. Each is safe to run twice."""

from typing import Any

from django.utils import timezone

from core.jobs.runner import JobResult
from core.messages import Refusal
from core.models import User
from core.reader.progress import Progress
from credit.models import Register
from credit.registers import uploads


def check_register(
    owner: User, progress: Progress, register_id: int, choices: dict[str, Any]
) -> JobResult:
    register = _register(register_id)
    if register.state in (Register.State.CHECKING, Register.State.CHECKED):
        register.choices = choices
        uploads.check(register, today=timezone.localdate(), progress=progress)
    return JobResult(register.get_absolute_url(), {"register": register.pk})


def apply_register(owner: User, progress: Progress, register_id: int) -> JobResult:
    register = _register(register_id)
    uploads.apply(register, today=timezone.localdate(), by=owner, progress=progress)
    return JobResult(register.get_absolute_url(), {"register": register.pk})


def _register(pk: int) -> Register:
    register = Register.objects.filter(pk=pk).first()
    if register is None:
        raise Refusal("The file has been discarded. Upload it again.")
    return register
