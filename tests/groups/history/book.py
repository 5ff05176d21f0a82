"""Imported history and reviews, made as the product makes them."""

from datetime import date

from core.uploads import workflow
from groups.census import uploads
from groups.history import uploads as history
from groups.models import Review
from groups.quotes import drafting
from groups.renewals import due_reviews, renewing, stages
from tests.helpers import file

YEARS = "contract,employer,start,end,premium,commission %,admin %,members,total sum insured\n"
CLAIMS = "claim,contract,cover,event date,reported date,paid,outstanding\n"
OPENS = date(2026, 11, 1)
ASKS = date(2026, 12, 2)
"""For a contract of calendar 2026."""


def year(number="H-1", start="2026-01-01", end="2026-12-31", premium=365_000, commission=20):
    return f"{number},Employer {number},{start},{end},{premium},{commission},10,12,1200000\n"


def claim(paid, number="C-1", contract="H-1", on="2026-03-01", told=None, outstanding=0):
    return f"{number},{contract},death,{on},{told or on},{paid},{outstanding}\n"


def load(years="", claims="", *, today=date(2026, 12, 31), skip=False):
    counts = {}
    for kind, head, rows in (("contracts", YEARS, years), ("claims", CLAIMS, claims)):
        if rows:
            counts = history.import_at_once(
                kind, file(head + rows), {}, skip_bad_rows=skip, today=today, by=None
            )
    return counts


def opened(as_of=OPENS):
    assert due_reviews.open_due_reviews(as_of) == 1
    return fresh(Review.objects.latest("pk"))


def fresh(review):
    return stages.REVIEWS.get(pk=review.pk)


def send_list(review, content, by, today=ASKS):
    own = review.year
    upload = uploads.receive(
        file(content),
        employer_name=own.employer.name,
        start=own.anniversary,
        details={"review": review.pk},
        quote=review.quote,
        by=by,
    )
    workflow.apply(upload, skip_bad_rows=False, today=today)
    return fresh(review)


def add_option(review, terms, by, name="B"):
    return drafting.save_option(fresh(review).quote, None, name=name, terms=terms, by=by)


def to_final(review, users, today=ASKS):
    review = fresh(review)
    stages.ask_for_final_terms(review, same_members=True, today=today, by=users["sales"], seen=None)
    stages.set_final_terms(review, today=today, by=users["underwriter"], seen=None)
    return fresh(review)


def renewed(review, users, today=ASKS):
    review = to_final(review, users, today)
    if stages.waiting_approval(review):
        stages.decide(review, approve=True, by=users["manager"], seen=None)
    stages.issue(review, today=today, by=users["sales"], seen=None)
    review = fresh(review)
    return renewing.renew(review, review.quote.options.last(), today=today, by=users["sales"])
