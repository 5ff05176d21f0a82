"""The work of contracts' jobs, as `settings.JOBS` names it. Each is safe to run twice."""

from datetime import date

from django.core.files import File
from django.utils import timezone, translation

from core.jobs.runner import JobResult
from core.models import User
from core.reader.progress import Progress
from groups.contracts import binding, documents
from groups.models import Contract, Option


def bind(owner: User, progress: Progress, option_id: int, day: str) -> JobResult:
    """Make the contract for an accepted option, unless an earlier attempt has."""
    option = Option.objects.get(pk=option_id)
    contract = Contract.objects.filter(quote__accepted_option=option).first()
    contract = contract or binding.bind(
        option.quote, option, today=date.fromisoformat(day), by=owner, progress=progress
    )
    return JobResult(contract.get_absolute_url(), {"contract": contract.pk})


def certificates(
    owner: User, progress: Progress, contract_id: int, day: str, language: str
) -> JobResult:
    """Print a certificate for everyone who has cover on the day."""
    contract = Contract.objects.get(pk=contract_id)
    with translation.override(language):
        file, name = documents.print_batch(
            contract, date.fromisoformat(day), progress, today=timezone.localdate()
        )
    return JobResult(contract.get_absolute_url(), file=File(file, name))
