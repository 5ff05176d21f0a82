"""Staff lists that release 0.3.0 misread, through `groupcover quote`."""

import io
import json
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

FAULTS = Path(__file__).with_name("faults")


def quote(census, plan, *options):
    """Return the command's JSON and what it says on standard error."""
    out = io.StringIO()
    err = io.StringIO()
    arguments = [FAULTS / census, "--plan", FAULTS / f"{plan}.toml", "--json", *options]
    call_command("quote", *arguments, stdout=out, stderr=err)
    return json.loads(out.getvalue()), err.getvalue()


@pytest.mark.parametrize(
    ("census", "plan", "members", "premium"),
    [
        ("row-number.csv", "monthly", 6, "29606.98"),
        ("termdate.csv", "flat", 4, "15450.00"),
        ("attrition-flag.csv", "flat", 4, "15450.00"),
        ("status-word.csv", "flat", 4, "15450.00"),
        ("placeholder-date.csv", "flat", 4, "15450.00"),
        ("stale-age.csv", "flat", 6, "34587.60"),
        ("pay-frequency.csv", "yearly", 6, "29606.98"),
        ("pay-frequency.csv", "monthly", 6, "29606.98"),
        ("two-date-orders.csv", "flat", 4, "15450.00"),
        ("dollars.csv", "yearly", 6, "2467.25"),
        ("sick-leave.csv", "flat", 6, "34587.60"),
    ],
)
def test_each_list_gives_its_right_premium(census, plan, members, premium):
    result, _ = quote(census, plan)
    assert result["members"] == members
    assert result["premium"] == premium


def test_hours_of_sick_leave_get_no_note():
    result, _ = quote("sick-leave.csv", "flat")
    assert result["file"]["notes"] == []


def test_a_known_meaning_can_be_overruled():
    result, _ = quote("attrition-flag.csv", "flat", "--answer", "attrition: yes=employed")
    assert result["members"] == 6


def test_the_command_warns_by_name_and_says_how_to_answer(tmp_path):
    census = tmp_path / "list.csv"
    content = (FAULTS / "status-word.csv").read_text("utf-8").replace("Увольнение", "Код 7")
    census.write_text(content, "utf-8")

    unanswered, said = quote(census, "flat")
    answered, _ = quote(census, "flat", "--answer", "Состояние: Код 7=left")

    assert unanswered["members"] == 6
    assert "“Состояние” says “Код 7” in rows 4, 6" in unanswered["warnings"][-1]
    assert "--answer 'Состояние: Код 7=employed' or =left" in said
    assert answered["premium"] == "15450.00"
    assert answered["file"]["cautions"] == []
    with pytest.raises(CommandError, match="must be one of: employed, left"):
        quote(census, "flat", "--answer", "Состояние: Код 7=gone")


def test_pay_that_no_list_could_hold_gets_no_price_until_it_is_explained(tmp_path):
    census = tmp_path / "list.csv"
    census.write_text((FAULTS / "row-number.csv").read_text("utf-8").replace("000", ""), "utf-8")

    with pytest.raises(CommandError, match="hard to believe"):
        quote(census, "monthly")
    result, _ = quote(census, "monthly", "--answer", "Середньомісячний заробіток: values=thousands")

    assert result["premium"] == "29606.98"
