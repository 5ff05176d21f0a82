"""`groupcover quote`, run as a user runs it."""

import json
import os
import subprocess
import sys

import pytest

from tests.helpers import CENSUSES, ROOT, SAMPLES, assert_sample_figures

HEAD = "name,birth date,sex,salary\n"


@pytest.fixture
def quote(tmp_path):
    def run(census, *options, plan=None):
        if isinstance(census, str):
            (tmp_path / "list.csv").write_text(census, "utf-8")
            census = tmp_path / "list.csv"
        (tmp_path / "plan.toml").write_bytes(plan or (SAMPLES / "plan.toml").read_bytes())
        command = [
            sys.executable,
            ROOT / "manage.py",
            "quote",
            census,
            "--plan",
            tmp_path / "plan.toml",
        ]
        environment = {**os.environ, "GROUPCOVER_HOME": str(tmp_path / "home"), "PYTHONUTF8": "1"}
        done = subprocess.run(
            [*command, *options], capture_output=True, encoding="utf-8", env=environment
        )
        assert "Traceback" not in done.stderr
        assert not (tmp_path / "home").exists(), "the command stores nothing"
        return done

    return run


@pytest.mark.parametrize(("name", "shift"), CENSUSES.items())
def test_each_sample_gives_the_expected_figures(quote, name, shift):
    assert_sample_figures(json.loads(quote(SAMPLES / name, "--json").stdout), shift)


def test_without_json_it_prints_a_table_and_names_who_is_referred(quote):
    done = quote(SAMPLES / "census.xlsx")
    assert "929,128.18" in done.stdout
    assert "Row 5 Левченко Юлія: above-free-cover-limit" in done.stdout
    assert "4 (column numbers)" in done.stderr


@pytest.mark.parametrize(
    ("census", "plan", "cause"),
    [
        ("", None, "The file is empty"),
        ("%PDF-1.4", None, "This file is a PDF"),
        ("name,sex,salary\nA,F,1", None, "no column for birth date or age"),
        (HEAD, None, "no people"),
        (
            HEAD + "A,1980-02-30,F,1",
            None,
            "Row 2, column “birth date”, “1980-02-30”: There is no such date",
        ),
        (HEAD + "A,1980-02-03,F,-1", None, "“-1”: The amount is negative"),
        (HEAD + "A,04/05/1980,F,1", None, "Pass --dates dmy or mdy"),
        (SAMPLES / "none.csv", None, "Cannot open"),
        (
            SAMPLES / "census.csv",
            b"start = 2027-01-01\noccupation_coefficient = 9",
            "from 0.5 to 2.5",
        ),
        (SAMPLES / "census.csv", b"start = ", "not valid TOML"),
        (SAMPLES / "census.csv", b"months = 12", "needs “start”"),
        (SAMPLES / "census.csv", b'start = 2027-01-01\nbasis = "../x"', "no basis"),
    ],
)
def test_bad_input_exits_1_with_its_cause(quote, census, plan, cause):
    done = quote(census, "--json", plan=plan)
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr


def test_the_options_answer_the_readers_questions(quote):
    census = "who,born on,sex,pay 2026\nA,04/05/1980,F,1000\nB,never,F,1000"
    options = ["--column", "birth_date=born on", "--column", "salary=D", "--dates", "mdy"]
    result = json.loads(quote(census, "--json", "--skip-bad-rows", *options).stdout)
    assert (result["members"], result["covers"]["death"]["sum_insured"]) == (1, "24000.00")
    assert [problem["row"] for problem in result["file"]["skipped"]] == [3]


def test_a_plan_saved_by_notepad_is_read(quote):
    plan = (SAMPLES / "plan.toml").read_text("utf-8").replace("\n", "\r\n").encode("utf-8-sig")
    assert_sample_figures(json.loads(quote(SAMPLES / "census.csv", "--json", plan=plan).stdout))


def test_a_plan_that_contradicts_the_salary_heading_is_warned_of(quote):
    result = json.loads(quote("age,sex,Annual salary\n40,F,1000", "--json").stdout)
    assert "priced as monthly, but the list gives them as yearly" in result["warnings"][0]
