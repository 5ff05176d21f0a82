"""Reading a table's file: its units, its faults, and what would be misread."""

import pytest

from core.messages import Refusal
from core.reader.schema import BadRows
from pricing.editor.life_tables import uploads as life_table_uploads
from pricing.engine.shipped import FOLDER
from pricing.models import Edition
from tests.helpers import (
    file,
)
from tests.pricing.editor.drafting import TODAY, level_table, read_table

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("content", "row", "cause"),
    [
        ("age,qx\n20,0.1\n21,0.1\n23,0.1", 4, "Age 23 follows 21"),
        ("age,qx\n20,0.1\n20,0.1", 3, "Age 20 follows 20"),
        ("age,qx\n20,0.1\n21,\n22,0.1", 3, "is needed"),
        ("age,qx_male,qx_female\n20,0.1,0.1\n21,0.1,1.01", 3, "above 1"),
        ("age,qx\n20,0.1\n21,-0.1", 3, "negative"),
        ("age,lx\n20,100\n21,90\n22,91", 4, "cannot rise"),
        ("age,lx,cases\n20,100,5\n21,90,91", 3, "more cases"),
        ("age,qx\n20,0.1\n21,few", 3, "not a number"),
    ],
)
def test_a_bad_table_is_refused_with_its_row(content, row, cause):
    with pytest.raises(BadRows) as refused:
        read_table(content)
    [problem] = refused.value.problems
    assert problem.row == row, problem
    assert cause in str(problem.cause)


@pytest.mark.parametrize(
    "content",
    [
        "Вік;qx чол;qx жін\n30;0,002;0,001\n31;0,004;0,002",
        "age,qx male (‰),qx female (‰)\n30,2,1\n31,4,2",
        "Таблиця смертності\n\nage,qx_female %,qx_male %\n30,0.1,0.2\n31,0.2,0.4",
        "age,qx_male,qx_female\n30,2e-03,1E-03\n31,0.4%,0.2%",
    ],
)
def test_a_table_is_read_as_it_is_written(content):
    assert (read_table(content).first, read_table(content).qx) == (
        30,
        ((0.002, 0.004), (0.001, 0.002)),
    )


def test_every_shipped_table_is_read_the_same_from_its_file_and_its_export(pages):
    for edition in Edition.all_current():
        for name, table in edition.manual.tables.items():
            path = FOLDER / edition.code / f"{name}.csv"
            if path.exists() and "disabled1" not in path.read_text():
                assert read_table(path.read_bytes()) == table, name
    exported = pages().get(
        f"{Edition.current('ua-2005').get_absolute_url()}tables/10-death-disability-1-2/?export"
    )
    assert (
        read_table(exported.getvalue())
        == Edition.current("ua-2005").manual.tables["10-death-disability-1-2"]
    )
    with pytest.raises(Refusal, match="Add up the cases"):
        read_table((FOLDER / "ua-2005/10-death-disability-1-2.csv").read_bytes())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (level_table("age;qx", "0.114", title="Ймовірність смерті, %\n"), "What is their unit"),
        (level_table("age;qx_male %;qx_female", "0.14", "0.07"), "“qx_female” are too high"),
        (level_table("age;qx", "0.9986"), "too high"),
        (level_table("age;qx;Female", "0.002", "0.001"), "for one sex"),
        (level_table("age;qx;qx", "0.002", "0.001"), "Several columns fit"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(content, cause):
    with pytest.raises(Refusal, match=cause):
        read_table(content)


def test_an_ordinary_life_table_is_read_by_its_qx():
    table = read_table(
        level_table("x;lx;dx;qx;px;Lx;Tx;ex", "1000", "2", "0.002", "0.998", "999", "5", "4")
    )
    assert set(table.qx[1]) == {0.002}


@pytest.mark.parametrize(
    "head",
    [
        "age;1000qx_male;1000qx_female",
        "x;male 1000 q(x);female 1000*qx",
        "age;qx × 1,000 (male);qx per 1000 female",
        "Вік;qx чол. на 1 000;qx жін. x1000",
    ],
)
def test_a_table_in_thousands_is_read_as_per_mille(head):
    assert read_table(f"{head}\n30;2;1\n31;4;2").qx == ((0.002, 0.004), (0.001, 0.002))


@pytest.mark.parametrize(
    ("head", "value"), [("10000qx", "20"), ("qx per 100 000", "200"), ("qx на 1 000 000", "2000")]
)
def test_no_other_multiple_is_taken_for_a_thousand(head, value):
    assert set(read_table(level_table(f"age;{head}", value)).qx[0]) == {0.002}


def test_a_division_in_the_heading_is_asked_about():
    with pytest.raises(Refusal, match="What is their unit"):
        read_table(level_table("age;qx/1000", "2"))


def test_womens_rates_in_thousands_are_not_passed_over():
    men, women = read_table(level_table("age;1000qx;1000qy", "2", "1")).qx
    assert set(men) == {0.002}
    assert set(women) == {0.001}


@pytest.mark.parametrize("last", ["100+", "100 і старше"])
def test_only_the_last_age_may_be_open(last):
    table, notes = life_table_uploads.read(file(f"age;qx\n99;0.4\n{last};1"), {}, today=TODAY)
    assert (list(table.ages), str(notes[0])) == ([99, 100], f"“{last}” is read as age 100.")
    with pytest.raises(BadRows):
        read_table(f"age;qx\n99;0.4\n{last};0.5\n101;1")
