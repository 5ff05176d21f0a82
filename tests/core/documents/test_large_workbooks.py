"""A workbook too large for its file is refused with the cause.

The limit of a ZIP archive is lowered here, so that a few thousand rows reach it.
"""

import zipfile

import openpyxl
import pytest

from core.documents import spreadsheets
from core.jobs import runner
from core.messages import Refusal
from core.models import Job
from groups.quotes import documents
from tests.helpers import make_quote, many_people, text_of, workbook_of

MEMBERS = 2500


@pytest.fixture
def option(sales):
    return make_quote(sales, many_people(MEMBERS)).options.get()


def size_of_members_sheet(option):
    with documents.workbook(option)[0] as file:
        return zipfile.ZipFile(file).getinfo("xl/worksheets/sheet2.xml").file_size


def test_a_calculation_that_will_not_fit_is_refused_early_with_the_cause(
    option, pages, monkeypatch
):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", int(size_of_members_sheet(option) * 0.9))
    client = pages()
    client.get(f"/quotes/{option.quote_id}/options/{option.pk}/xlsx/")
    job = Job.objects.get()

    runner.run_job(job.pk)

    job.refresh_from_db()
    assert job.state == Job.State.FAILED
    assert job.progress == 40
    assert not runner.faulted().exists()
    assert "2,500 members would pass the 2 GB" in text_of(client.get(job.get_absolute_url()))
    export = client.get(f"/quotes/{option.quote_id}/members/?export")
    assert workbook_of(export).active.max_row == MEMBERS + 1


def test_a_calculation_just_within_the_limit_is_written(option, monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", int(size_of_members_sheet(option) * 1.06))

    with documents.workbook(option)[0] as file:
        assert openpyxl.load_workbook(file)["Members"].max_row == MEMBERS + 1


def test_any_other_workbook_that_does_not_fit_is_refused_with_the_cause(monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 50_000)

    with pytest.raises(Refusal, match="at most 2 GB"):
        spreadsheets.list_download("rows", ["Row"], ([number] for number in range(5000)))
