import csv
import io
import subprocess
import sys
from decimal import Decimal

import openpyxl
import pypdf
import pytest
from django.utils import timezone, translation
from PIL import Image

from core.documents import letterhead, pdf
from core.jobs import runner
from core.models import Job
from groups.quotes import documents, drafting, offers
from tests.helpers import FLAT, make_quote, many_people, pdf_text, sample_plan, text_of, workbook_of

HOSTILE = [
    '=HYPERLINK("http://example.com")',
    "{=1+1}",
    "<r><t>x</t></r>",
    '<img src="file:///etc/hostname">',
    "http://example.com",
]


def hostile_list():
    text = io.StringIO()
    csv.writer(text).writerows(
        [["name", "age", "sex", "category"], *([n, 70, "M", n] for n in HOSTILE)]
    )
    return text.getvalue()


def total_on(sheet):
    return [row[7] for row in sheet.values if row[7]][-1]


@pytest.fixture
def sample(sales):
    return make_quote(sales, terms=sample_plan(), staff=42)


def test_the_offer_holds_the_price_and_none_of_the_insurers_own_figures(sample, sales, underwriter):
    assert "a draft, not an offer" in pdf_text(documents.offer_pdf(sample).content)
    offers.refer(sample, by=sales)
    offers.decide(sample, approve=True, by=underwriter)
    offers.issue(sample, by=sales, today=timezone.localdate())
    text = pdf_text(documents.offer_pdf(sample, "en").content)
    for shown in (
        "929,128.18",
        "13.1791",
        "2,085,907.20",
        "232,282.06",
        "Левченко Юлія",
        "Тест Життя",
    ):
        assert shown in text
    for hidden in ("995,497.79", "ommission", "draft"):
        assert hidden not in text
    ukrainian = pdf_text(documents.offer_pdf(sample, "uk").content)
    assert "929 128,18" in ukrainian
    assert "Критичні захворювання" in ukrainian


def test_the_offer_carries_the_logo(quote):
    picture = io.BytesIO()
    Image.new("RGB", (2000, 500), "teal").save(picture, "JPEG")
    letterhead.change({"logo": letterhead.as_logo(picture)}, by=None, seen=1)
    [logo] = pypdf.PdfReader(io.BytesIO(documents.offer_pdf(quote).content)).pages[0].images
    assert logo.image.size == (720, 180)


@pytest.mark.parametrize(
    "url",
    [
        "file:///etc/hostname",
        "http://127.0.0.1:1/",
        pdf.BASE_URL + "../pdf.py",
        pdf.BASE_URL + "/etc/hostname",
    ],
)
def test_a_pdf_fetches_nothing_but_packaged_files(url):
    with pytest.raises(ValueError, match="Not a packaged file"):
        pdf.fetcher().fetch(url)


def test_without_pango_the_page_says_what_to_install(pages, quote, monkeypatch, tmp_path):
    (tmp_path / "weasyprint.py").write_text("raise OSError('cannot load library libpango')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "weasyprint", raising=False)
    response = pages().get(f"/quotes/{quote.pk}/pdf/")
    assert response.status_code == 503
    assert "libpango-1.0-0" in text_of(response)


def test_users_text_stays_text_in_pages_pdfs_and_spreadsheets(pages, sales):
    quote = make_quote(sales, hostile_list(), employer=HOSTILE[3], broker=HOSTILE[0])
    client = pages()
    base = f"/quotes/{quote.pk}/"
    option = f"{base}options/{quote.options.get().pk}/"
    for url in ("/", "/quotes/new/", base, f"{base}members/", option, f"{option}members/"):
        page = client.get(url).content.decode()
        assert '<img src="file' not in page
        assert "&lt;img src=" in page
    assert HOSTILE[3] in pdf_text(client.get(f"{base}pdf/").content)
    for url, sheet in ((f"{base}members/?export", "groupcover"), (f"{option}xlsx/", "Members")):
        cells = [
            c for row in workbook_of(client.get(url))[sheet] for c in row if c.value in HOSTILE
        ]
        assert {cell.value for cell in cells} == set(HOSTILE)
        assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_the_workbook_holds_formulas_and_shows_our_figures_until_it_is_recalculated(pages, sample):
    def total(**options):
        url = f"/quotes/{sample.pk}/options/{sample.options.get().pk}/xlsx/"
        return total_on(workbook_of(pages().get(url), **options)["Quote"])

    assert total().startswith("=ROUND(SUM(")
    assert total(data_only=True) == 929128.18


def test_a_large_groups_workbook_is_made_by_a_job(pages, sales):
    quote = make_quote(sales, many_people(2001))
    client = pages()
    client.get(f"/quotes/{quote.pk}/options/{quote.options.get().pk}/xlsx/")
    job = Job.objects.get()
    runner.run_job(job.pk)
    assert workbook_of(client.get(f"/jobs/{job.pk}/file/"))["Members"].max_row == 2002


VARIED = "age,sex,salary,sum insured,category,risk group,hire date\n" + "\n".join(
    f"{15 + n * 7 % 68},{'MF'[n % 3 % 2]},{9000 + n * 137.55:.2f},"
    f"{653500 + n},{'ab'[n % 2]},{n % 5 or ''},01.01.{2000 + n % 26}"
    for n in range(150)
)
RIDERS = {"disability-1": 0.75, "critical-illness": 0.333, "injury": 0.5, "temporary-incapacity": 1}
SALARIED = {"salary_multiple": 2.5, "salary_period": "monthly", "floor": 300_000, "cap": 800_000}


@pytest.mark.office
@pytest.mark.parametrize(
    ("content", "terms", "language"),
    [
        (None, {k: v for k, v in sample_plan().items() if k != "staff"}, "en"),
        (VARIED, {"rating": "unit-by-sums", "sum_insured": SALARIED, "covers": RIDERS}, "uk"),
        (VARIED, {"rating": "age", "covers": RIDERS, "months": 7, "hours_per_day": 12}, "uk"),
        (
            VARIED,
            {
                "rating": "bands-5",
                "sum_insured": {"by_category": {"a": 5e5, "b": 7e5}},
                "covers": RIDERS,
            },
            "en",
        ),
        (VARIED, {"rating": "bands-10", **FLAT, "covers": RIDERS, "payments_per_year": 12}, "en"),
        (VARIED, {"months": 30, "rate_as": {"age": 65, "sex": "male"}, "covers": RIDERS}, "en"),
    ],
    ids=["sample", "unit-by-sums", "age", "bands-5", "bands-10", "rate-as"],
)
def test_libreoffice_recalculates_the_workbook_to_the_same_premium(
    sales, underwriter, tmp_path, tmp_path_factory, content, terms, language
):
    quote = make_quote(sales, content, terms=None)
    option = drafting.save_option(quote, None, name="A", terms=terms, by=underwriter)
    with translation.override(language), documents.workbook(option)[0] as file:
        # openpyxl saves formulas without their values, so Calc has to work out every one.
        openpyxl.load_workbook(file).save(tmp_path / "quote.xlsx")
    profile = f"-env:UserInstallation={(tmp_path_factory.getbasetemp() / 'office').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "out",
        "quote.xlsx",
    ]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=180)
    front, members, *_ = openpyxl.load_workbook(tmp_path / "out/quote.xlsx", data_only=True)
    assert Decimal(str(total_on(front))) == option.figures.premium
    premiums = option.price.lines.premiums.sum(axis=0)[option.price.lines.standing == 0]
    assert [round(row[-2] * 100) for row in list(members.values)[1:]] == premiums.tolist()
