"""The upload of next year's staff list for a renewal."""

from datetime import date

from groups.models import Census, Quote
from groups.quotes.uploads import QuoteListKind
from groups.renewals import stages


class RenewalListKind(QuoteListKind):
    def put_into_quote(self, census: Census, today: date) -> Quote:
        review = stages.REVIEWS.get(pk=self.upload.details["review"])
        return stages.attach_list(review, census, today=today, by=self.upload.owner)
