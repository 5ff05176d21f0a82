"""The work of this app's jobs, as `settings.JOBS` names it. Each is safe to run twice."""

from datetime import date
from typing import Any

from django.core.files import File
from django.utils import timezone, translation

from core.jobs import Outcome
from core.messages import Refusal
from core.models import User
from core.reader.progress import Progress
from credit import reserves, statement_files
from credit.models import Register, Statement
from credit.registers import intake


def check_register(
    owner: User, progress: Progress, register_id: int, choices: dict[str, Any]
) -> Outcome:
    register = _register(register_id)
    if register.state in (Register.State.CHECKING, Register.State.CHECKED):
        register.choices = choices
        intake.check(register, today=timezone.localdate(), progress=progress)
    return Outcome(register.get_absolute_url(), {"register": register.pk})


def apply_register(owner: User, progress: Progress, register_id: int) -> Outcome:
    register = _register(register_id)
    intake.apply(register, today=timezone.localdate(), by=owner, progress=progress)
    return Outcome(register.get_absolute_url(), {"register": register.pk})


def statement_workbook(
    owner: User, progress: Progress, statement_id: int, language: str
) -> Outcome:
    statement = Statement.objects.get(pk=statement_id)
    with translation.override(language):
        file, name = statement_files.workbook(statement, progress)
    return Outcome(statement.get_absolute_url(), file=File(file, name))


def value_book(owner: User, progress: Progress, day: str) -> Outcome:
    valuation = reserves.value(date.fromisoformat(day), by=owner, progress=progress)
    return Outcome(valuation.get_absolute_url(), {"valuation": valuation.pk})


def _register(pk: int) -> Register:
    register = Register.objects.filter(pk=pk).first()
    if register is None:
        raise Refusal("The file has been discarded. Upload it again.")
    return register
