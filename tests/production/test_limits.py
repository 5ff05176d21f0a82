"""Files past the limits, sent to a server whose memory is capped."""

import http.client
import io
import json
import resource
import sys
import zipfile
from urllib.error import HTTPError

import pytest
import xlsxwriter

from tests.server import serving

ROW = "001,Person One,1985-06-01,M,100000\n"
HEAD = "staff number,name,birth date,sex,sum insured\n"


def workbook(far_off=False):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEAD.strip().split(","))
        sheet.write_row(1, 0, ROW.strip().split(","))
        if far_off:
            sheet.write(1_048_575, 16_383, "stray")
    return content.getvalue()


def bomb(megabytes):
    """A workbook of a few megabytes, one of whose cells unpacks to this many."""
    content = io.BytesIO()
    source = zipfile.ZipFile(io.BytesIO(workbook()))
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in source.namelist():
            before, _, after = source.read(name).partition(b"Person One")
            with archive.open(name, "w", force_zip64=True) as member:
                member.write(before)
                for _ in range(megabytes if after else 0):
                    member.write(b"a" * 2**20)
                member.write(after)
    return content.getvalue()


def refusal(server, content):
    try:
        job = server.send_list(content)
    except HTTPError as error:
        return json.load(error)["error"]["message"]
    return server.job(job)["error"]["message"]


@pytest.mark.cluster
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is set through prlimit")
def test_each_is_refused_with_its_cause_and_the_server_stays_up(tmp_path):
    with serving(tmp_path) as server:
        resource.prlimit(server.process.pid, resource.RLIMIT_DATA, (1500 * 2**20,) * 2)
        server.sign_in("sales")
        assert "more than 2 GB" in refusal(server, bomb(2100))
        assert "unpacks" in refusal(server, bomb(900))
        assert "stray cell" in refusal(server, workbook(far_off=True))
        assert "1,000,000 rows" in refusal(server, HEAD + ROW * 1_100_000)
        assert "500 columns" in refusal(server, HEAD.strip() + ",x" * 600 + "\n" + ROW)
        assert "200 MB" in refusal(server, b"a" * (200 * 2**20 + 1))
        connection = http.client.HTTPConnection(server.url.removeprefix("http://"))
        connection.request("POST", "/api/v1/censuses/", headers={"Content-Length": str(2**31)})
        assert connection.getresponse().status == 413
        connection.close()
        assert server.send_list(workbook())["people"] == 1
