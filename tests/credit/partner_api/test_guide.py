"""Runs every example of the integrator's guide against the demo, in order."""

import json
import os
import re
import subprocess

import pytest

from tests.helpers import ROOT, pdf_text
from tests.server import serving

pytestmark = pytest.mark.shell


def test_each_example_runs_and_prints_what_the_guide_shows(tmp_path):
    guide = (ROOT / "docs/guides/integrator.md").read_text("utf-8")
    script = "\n".join(re.findall(r"```sh\n(.*?)```", guide, re.DOTALL))
    shown = re.findall(r"^# → (.*)$", script, re.MULTILINE)
    with serving(tmp_path) as server:
        server.sign_in("back-office")
        given = {"URL": server.url, "TOKEN": server.api("partner/tokens/", {})["token"]}
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script],
            env={**os.environ, **given, "no_proxy": "127.0.0.1"},
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=240,
        )
    assert (done.returncode, done.stderr) == (0, "")
    assert list(map(json.loads, done.stdout.splitlines())) == list(map(json.loads, shown))
    assert "Коваль Іван" in pdf_text((tmp_path / "certificate.pdf").read_bytes())
    assert (tmp_path / "statement.xlsx").read_bytes().startswith(b"PK")
