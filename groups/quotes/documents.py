"""A quote's files, drawn from its stored figures: the offer and the calculation."""

from collections.abc import Mapping
from typing import IO

from django.http import HttpResponse

from core.documents import letterhead, pdf, spreadsheets
from core.jobs import runner
from core.language_and_formats import current_language
from core.messages import Conflict, Message
from core.models import Job, User
from core.reader.progress import Progress, no_progress
from groups.models import Option, Quote
from groups.quotes import offers, terms_in_words
from groups.quotes.priced_members import PricedMembers
from groups.quotes.workbook import write_workbook

MAX_NAMED = 25
"""A longer list of referred or left-out members is only counted in the offer."""

LARGE_GROUP = 2000


def offer_pdf(
    quote: Quote,
    in_language: str | None = None,
    template: str = "groups/quotes/offer.html",
    extra: Mapping[str, object] | None = None,
) -> HttpResponse:
    """Return the offer. Until the quote is issued, the pages are marked as a draft."""
    if not quote.options.exists():
        raise Conflict("Add an option first.")
    context = {
        **terms_in_words.compared(quote),
        "quote": quote,
        "basis": quote.basis.rules,
        "insurer": quote.letterhead or letterhead.current(),
        "parties": offers.parties(quote),
        "named": {option.pk: _members_to_name(option) for option in quote.options.all()},
    }
    return pdf.download(template, {**context, **(extra or {})}, _file_stem(quote), in_language)


def workbook(option: Option, progress: Progress = no_progress) -> tuple[IO[bytes], str]:
    """Return the option's calculation as an XLSX file, and the file's name."""
    file = spreadsheets.scratch_file()
    with spreadsheets.new_workbook(file) as book:
        write_workbook(book, option, progress)
    position = option.quote.options.filter(pk__lte=option.pk).count()
    return file, f"{_file_stem(option.quote)}-option-{position}.xlsx"


def workbook_job(option: Option, *, by: User) -> Job | None:
    """Start and return the job that makes a large group's workbook. A small group needs none."""
    option.check_priced()
    if option.quote.census.people <= LARGE_GROUP:
        return None
    title = Message(
        "Calculation for %(quote)s, “%(option)s”", quote=str(option.quote), option=option.name
    )
    return runner.start_job(
        "quote-workbook", title, owner=by, option_id=option.pk, language=current_language()
    )


def _members_to_name(option: Option) -> list[object]:
    if option.check_priced().indicative:
        return []
    people = PricedMembers(option, show="remarked")
    return list(people) if len(people) <= MAX_NAMED else []


def _file_stem(quote: Quote) -> str:
    return str(quote).replace("/", "-v")
