"""Builds the quotes and contracts that tests start from, and reads pages and files back."""

import html
import io
import json
import re
import tomllib
from datetime import date
from pathlib import Path

import openpyxl
import pypdf
from django.core.files.base import ContentFile
from django.utils import timezone

from core.uploads import workflow
from groups.census import uploads
from groups.contracts import binding
from groups.quotes import drafting, offers
from ledger import entries
from underwriting import evidence
from underwriting.assessment import CaseAssessment

ROOT = Path(__file__).parent.parent
SAMPLES = Path(__file__).parent / "samples"
CENSUSES = {"census.csv": 0, "census-windows-1251.csv": 2, "census.xlsx": 3}
"""Each sample, and how far its rows lie below those of the first."""

PASSWORD = "a password for tests"
START = date(2027, 1, 1)
FLAT = {"sum_insured": {"flat": 100_000}}
DISCOUNTED = {**FLAT, "adjustment": 0.9}


def sample_plan():
    """Return the sample plan as the API takes it."""
    plan = tomllib.loads((SAMPLES / "plan.toml").read_text("utf-8"))
    return {**plan, "start": plan["start"].isoformat()}


def assert_sample_figures(result, shift=0):
    """Check a quote of the sample list, whose rows lie `shift` lower in the file."""
    expected = json.loads((SAMPLES / "quote.expected.json").read_text("utf-8"))
    for key in ("members", "premium", "free_cover_limit"):
        assert result[key] == expected[key]
    assert list(result["covers"]) == list(expected["covers"])
    for code, cover in expected["covers"].items():
        assert {key: result["covers"][code][key] for key in cover} == cover
    assert result["referrals"] == [
        {**referral, "row": referral["row"] + shift} for referral in expected["referrals"]
    ]


def file(content=None, name="list.csv"):
    """Return an uploaded file: by default, the sample staff list."""
    content = (SAMPLES / "census.csv").read_bytes() if content is None else content
    return ContentFile(content.encode() if isinstance(content, str) else content, name)


def make_quote(by, content=None, terms=FLAT, employer="Приклад", **details):
    """Return a draft quote on the list, with one option unless `terms` is None."""
    upload = uploads.receive(
        file(content), employer_name=employer, start=START, by=by, details=details
    )
    workflow.apply(upload, skip_bad_rows=False, today=timezone.localdate())
    quote = upload.quote
    if terms is not None:
        drafting.save_option(quote, None, name="A", terms=terms, by=by)
    return quote


def many_people(count):
    """Return a staff list of `count` people as CSV."""
    rows = (
        f"{n:06d},Person Number{n},{1965 + n % 35}-03-15,{'MF'[n % 2]},{20000 + n}"
        for n in range(count)
    )
    return "staff_number,name,birth_date,sex,monthly salary\n" + "\n".join(rows)


def text_of(response):
    """Return a page's text as its reader sees it."""
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.content.decode())).split())


def pdf_text(content):
    pages = pypdf.PdfReader(io.BytesIO(content)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def workbook_of(response, **options):
    return openpyxl.load_workbook(io.BytesIO(response.getvalue()), **options)


FIRST = date(2026, 1, 1)
LAST = date(2026, 12, 31)
OWN_SUMS = {"covers": {"injury": 0.5}}


def staff(**changed):
    """Twelve men of 40 insured for 100,000 each. `n3=...` replaces a row, or with None drops it."""
    rows = {
        f"n{n}": f"{n:03d},Person Number{n},1985-06-{n:02d},M,100000,yes," for n in range(1, 13)
    }
    lines = filter(None, (rows | changed).values())
    return "staff number,name,birth date,sex,sum insured,declaration,tax id\n" + "\n".join(lines)


def make_contract(by, content=None, terms=OWN_SUMS, start=FIRST, employer="Приклад"):
    """Quote, offer and bind the list: by default, `staff()`."""
    quote = make_quote(by, content or staff(), terms=None, employer=employer)
    drafting.change(quote, {"start": start}, by=by)
    option = drafting.save_option(quote, None, name="A", terms=terms, by=by)
    offers.issue(quote, by=by, today=start)
    return binding.bind(quote, option, today=start, by=by)


def send_list(contract, content, effective, *, by, skip_bad_rows=False, **options):
    """Apply a new staff list to the contract, and return the result."""
    details = {"effective": effective.isoformat(), "general_rise": False, **options}
    contract.refresh_from_db()
    upload = uploads.receive(
        file(content),
        employer_name="",
        start=contract.start,
        contract=contract,
        details=details,
        by=by,
    )
    return workflow.apply(upload, skip_bad_rows=skip_bad_rows, today=effective)


def cover_on(contract, number, day):
    """Return a member's sums in force on the day, in hryvnias, or None without cover."""
    period = contract.periods.filter(insured__number=number, start__lte=day, end__gte=day).first()
    return period and {code: held.sum_insured / 100 for code, held in period.held.items()}


def assert_books_agree(contract):
    """Check that the ledger, invoices, members and changes all add up to one premium."""
    contract.refresh_from_db()
    ledger = entries.totals(contract.account)["premium"]
    assert ledger == sum(invoice.amount for invoice in contract.account.invoices.all())
    assert ledger == sum(insured.premium for insured in contract.insured.all())
    assert ledger == sum(change.amount for change in contract.changes.all()) == contract.premium


def gather(case, by):
    """Record everything that a case needs, except management's approval."""
    for item in CaseAssessment(case).missing:
        if item.need != "management":
            evidence.record(case, need=item.need, outcome="received", by=by)
