"""The upload of a staff list that starts a quote, or replaces a quote's list."""

from datetime import date
from typing import Any

from django.urls import reverse

from core.uploads import workflow
from core.uploads.kinds import ApplyRequest
from groups.census.uploads import StaffListKind, storing_census
from groups.models import Census, Quote, Upload
from groups.quotes import drafting


class QuoteListKind(StaffListKind):
    preview_template = "groups/quotes/preview.html"
    apply_job = "census-accept"
    applies_with_unseen_changes = True

    def apply(self, request: ApplyRequest) -> None:
        with storing_census(
            self.upload, skip_bad_rows=request.skip_bad_rows, progress=request.progress
        ) as census:
            self.upload.quote = self.put_into_quote(census, request.today)

    def put_into_quote(self, census: Census, today: date) -> Quote:
        """Give the list to the quote that it was sent for, or to a new one, and return that."""
        upload = self.upload
        if upload.quote:
            drafting.change(upload.quote, {}, census=census, by=upload.owner)
            return upload.quote
        details = {**upload.details, "start": upload.start}
        return drafting.create(census, details, by=upload.owner, today=today)

    def result_url(self) -> str:
        if self.upload.quote is None:  # The API stored the list with no quote.
            return reverse("quotes")
        return next_step_url(self.upload.quote)

    def result_json(self) -> dict[str, Any]:
        return {"quote": self.upload.quote_id} if self.upload.is_applied else {}


def apply_to_quote(upload: Upload, *, today: date) -> Quote:
    """Apply a quote's or a renewal's list at once, and return the quote that has it."""
    return Quote.objects.get(pk=workflow.apply(upload, today=today)["quote"])


def next_step_url(quote: Quote) -> str:
    """Return where a quote goes once it has its list: to its terms, if it has none yet."""
    has_terms = quote.renews_id or quote.options.exists()
    return reverse("quote" if has_terms else "option-new", args=[quote.pk])
