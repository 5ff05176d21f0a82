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

from groups import quoting, uploads

ROOT = Path(__file__).parent.parent
SAMPLES = Path(__file__).parent / "samples"
CENSUSES = {"census.csv": 0, "census-windows-1251.csv": 2, "census.xlsx": 3}
"""Each sample, and how far its rows lie below those of the first."""

PASSWORD = "a password for tests"
START = date(2027, 1, 1)
FLAT = {"sum_insured": {"flat": 100_000}}
DISCOUNTED = {**FLAT, "adjustment": 0.9}


def sample_plan():
    plan = tomllib.loads((SAMPLES / "plan.toml").read_text("utf-8"))
    return {**plan, "start": plan["start"].isoformat()}


def assert_sample_figures(result, shift=0):
    expected = json.loads((SAMPLES / "quote.expected.json").read_text("utf-8"))
    for key in ("members", "premium", "free_cover_limit"):
        assert result[key] == expected[key]
    assert list(result["covers"]) == list(expected["covers"])
    for code, cover in expected["covers"].items():
        assert {key: result["covers"][code][key] for key in cover} == cover
    assert result["referrals"] == [{**r, "row": r["row"] + shift} for r in expected["referrals"]]


def file(content=None, name="list.csv"):
    content = (SAMPLES / "census.csv").read_bytes() if content is None else content
    return ContentFile(content.encode() if isinstance(content, str) else content, name)


def make_quote(by, content=None, terms=FLAT, employer="Приклад", **details):
    upload = uploads.receive(
        file(content), employer_name=employer, start=START, by=by, details=details
    )
    quote = uploads.accept(upload, skip_bad_rows=False, today=timezone.localdate())
    if terms is not None:
        quoting.save_option(quote, None, name="A", terms=terms, by=by)
    return quote


def many_people(count):
    rows = (
        f"{n:06d},Person Number{n},{1965 + n % 35}-03-15,{'MF'[n % 2]},{20000 + n}"
        for n in range(count)
    )
    return "staff_number,name,birth_date,sex,monthly salary\n" + "\n".join(rows)


def text_of(response):
    """A page as its reader sees it."""
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.content.decode())).split())


def pdf_text(content):
    pages = pypdf.PdfReader(io.BytesIO(content)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def workbook_of(response, **options):
    return openpyxl.load_workbook(io.BytesIO(response.getvalue()), **options)
