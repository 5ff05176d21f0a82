"""The tariff calculator: its pages, its API and its files."""

import pytest

from core.messages import Refusal
from pricing.models import Edition
from tests.helpers import (
    pdf_text,
    text_of,
    workbook_of,
)
from tests.pricing.editor.drafting import priced

pytestmark = pytest.mark.django_db


def test_the_calculators_page_api_and_files_agree(pages, api):
    query = "?basis=ru-2018&programme=pure-endowment&age=30&years=10&currency=USD&riders.0=injury"
    client = pages()
    policy = {
        "programme": "pure-endowment",
        "age": 30,
        "sex": "male",
        "years": 10,
        "currency": "USD",
        "sum_insured": 500000,
        "riders": [{"programme": "injury"}],
    }
    answer = api().post("/api/v1/tariffs/", {"basis": "ru-2018", "policy": policy}).json()
    premium = f"{float(answer['total_premium']):,.2f}"
    assert f"{premium} USD" in text_of(client.get("/calculator/" + query))
    assert premium in pdf_text(client.get(f"/calculator/{query}&pdf=en").content)
    sheet = workbook_of(
        client.get(f"/calculator/rates/{query}&from_age=30&terms=10;40&export")
    ).worksheets[0]
    assert list(sheet.values)[4] == (30, pytest.approx(answer["gross_rate"] * 1000), None)
    assert f"{answer['gross_rate'] * 1000:.2f}" in pdf_text(
        client.get(f"/calculator/rates/{query}&pdf=en").content
    )
    assert "runs outside the table" in text_of(client.get("/calculator/?age=99"))


def test_every_programme_opens_in_the_calculator(pages):
    client = pages("actuary")
    for edition in Edition.all_current("life"):
        kinds = {rule.kind: code for code, rule in edition.manual.life.programmes.items()}
        for code in kinds.values():
            for query in (
                f"rates/?programme={code}&to_age=19",
                f"?riders.0={code}",
                f"?programme={code}",
            ):
                assert client.get(f"/calculator/{query}&basis={edition.code}").status_code == 200


@pytest.mark.parametrize("key", ["injury.payout", "waiver-on-accidental-death.rate"])
def test_a_rate_of_nothing_costs_nothing(key):
    riders = [{"programme": key.partition(".")[0]}]
    more = {"payer_age": 40} if "waiver" in key else {}
    policy = priced("ru-2018", {f"life.programmes.{key}": 0}, riders=riders, **more)
    assert policy.riders[0].premium == 0


def test_what_the_formulas_do_not_fit_is_refused():
    riders = [{"programme": "return-of-premiums"}]
    with pytest.raises(Refusal, match="level premium"):
        priced("ua-2023", programme="indexed-endowment", premium_growth=0.1, riders=riders)
    with pytest.raises(Refusal, match="ends at age 65"):
        priced("ua-2005", programme="annuity", year=2026, table="12-mortality")


def test_the_calculator_says_what_it_did_not_use(pages, api):
    note = "“Arrears” is not used here"
    assert note in text_of(pages().get("/calculator/?programme=term&arrears=5"))
    policy = {"programme": "term", "age": 30, "sex": "male", "years": 5, "arrears": 5}
    assert note in api().post("/api/v1/tariffs/", {"policy": policy}).json()["notes"][0]
    table = api().post("/api/v1/tariffs/rates/", {"rates": {"programme": "term", "deferral": 3}})
    assert "“deferral” is not used here" in table.json()["notes"][0]


@pytest.mark.parametrize(
    "query", ["basis=ru-2018&programme=life-annuity", "programme=whole-life&pay_years=10"]
)
def test_a_rate_that_no_term_moves_has_one_column(pages, query):
    url = f"/calculator/rates/?{query}&from_age=60&to_age=60"
    assert "Men Women for life for life 60" in text_of(pages().get(url))
    rows = list(workbook_of(pages().get(url + "&export")).worksheets[0].values)
    assert (rows[3], len(rows[4])) == (("Age \\ term", "for life"), 2)


def test_a_table_of_any_rider_that_waives_the_main_premium_says_so(pages):
    page = pages().get("/calculator/rates/?basis=ru-2025&programme=cancer&to_age=19")
    assert "leave out the charge for waiving" in text_of(page)
