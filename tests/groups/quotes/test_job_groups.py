"""Risk groups by job title, from a new quote to a joiner and a renewal. The people are invented."""

import hashlib
import json
import subprocess
import sys
from datetime import date
from importlib import import_module

import pytest
from django.apps import apps

from groups.employers import directory, occupations
from groups.models import Occupation, Option, Review
from groups.quotes import drafting, offers
from groups.quotes.forms import job_groups
from groups.renewals import due_reviews
from pricing.engine.group.job_risk_groups import shipped_jobs
from tests.forms import submit
from tests.helpers import (
    FLAT,
    ROOT,
    make_contract,
    make_quote,
    send_list,
    text_of,
    workbook_of,
)

MINER = "Гірник підземний 4 розряду"
BY_JOB = {**FLAT, "occupation_by_job": {MINER: 4}}
WARNING = (
    f"Members priced in risk group 1 whose job suggests group 4: 50. Their jobs: {MINER} (50)."
)


def staff_list(*jobs):
    rows = (f"{n:03d},Person Number{n},1985-06-15,M,{job}" for n, job in enumerate(jobs, 1))
    return "staff number,name,birth date,sex,job\n" + "\n".join(rows)


MINE = staff_list(*[MINER] * 50, "Бухгалтер шахти")


def choice_for(title):
    return job_groups.field_name(occupations.StaffJob([title]))


def groups_priced():
    return Option.objects.get().price.lines.risk_group.tolist()


@pytest.fixture
def client(pages):
    return pages("sales")


@pytest.fixture
def mine(sales):
    return make_quote(sales, MINE, terms=None)


def new_option(client, quote):
    return client.get(f"/quotes/{quote.pk}/options/new/")


def saved_option(client):
    option = Option.objects.get()
    return client.get(f"/quotes/{option.quote_id}/options/{option.pk}/")


def test_a_new_quote_for_miners_starts_with_their_group(client, mine):
    form = new_option(client, mine)
    assert f"{MINER} 50 4" in text_of(form)
    page = submit(client, form)
    assert groups_priced() == [4] * 50 + [1]
    assert "whose job suggests" not in text_of(page)


def test_the_card_explains_the_groups_and_the_proposal(client, mine):
    page = text_of(client.get(f"/quotes/{mine.pk}/options/new/"))
    assert "Risk groups run from 1, the safest work" in page
    assert "its higher group is proposed below, and you can change it" in page


def test_the_proposal_can_be_undone_and_taken_again(client, mine):
    form = new_option(client, mine)
    assert WARNING in text_of(submit(client, form, to="price/", by_job=""))
    assert WARNING in text_of(submit(client, form, by_job=""))
    assert set(groups_priced()) == {1}
    submit(client, saved_option(client), by_job="on")
    assert groups_priced() == [4] * 50 + [1]


def test_a_changed_group_is_kept_and_a_lower_one_is_warned_of(client, mine):
    submit(client, new_option(client, mine), **{choice_for(MINER): "3"})
    page = submit(client, saved_option(client))
    assert groups_priced() == [3] * 50 + [1]
    assert "priced in risk group 3 whose job suggests group 4: 50" in text_of(page)


def test_no_group_below_the_employers_is_proposed(client, mine, sales):
    directory.save(mine.employer, {"risk_group": 3}, by=sales)
    submit(client, new_option(client, mine))
    assert groups_priced() == [4] * 50 + [3]


def test_a_proposal_left_below_a_raised_employers_group_is_warned_of(client, sales):
    form = new_option(client, make_quote(sales, staff_list("Інженер", "Гірник"), terms=None))
    page = submit(client, form, occupation_group="4")
    assert "below the employer's, 4: Інженер." in text_of(page)


def test_a_job_that_suggests_nothing_can_be_given_a_group(client, sales):
    form = new_option(client, make_quote(sales, staff_list("Каскадер", "Юрист"), terms=None))
    submit(client, form, **{choice_for("Каскадер"): "4"})
    assert groups_priced() == [4, 1]


def test_the_list_of_occupations_exports_with_its_synonyms(client):
    rows = workbook_of(client.get("/risk-groups/?kind=job&export")).active.values
    assert any(row[0] == "Шахтар" and "гірник" in row[2] for row in rows)


def test_a_group_in_the_list_wins_and_is_warned_of(client, sales):
    quote = make_quote(sales, "age,sex,job,risk group\n40,M,Miner,2\n40,M,Miner,", terms=None)
    page = submit(client, new_option(client, quote))
    assert groups_priced() == [2, 4]
    assert "priced in risk group 2 whose job suggests group 4: 1" in text_of(page)


def test_jobs_that_do_not_fit_on_the_form_keep_their_proposal(client, sales, monkeypatch):
    monkeypatch.setattr(job_groups, "MAX_SHOWN", 1)
    quote = make_quote(sales, staff_list("Cook", "Driver", "Miner"), terms=None)
    submit(client, new_option(client, quote))
    assert groups_priced() == [2, 3, 4]


def test_a_form_that_is_open_while_the_occupations_change_keeps_each_jobs_group(client, sales):
    form = new_option(client, make_quote(sales, staff_list("Cook", "Driver"), terms=None))
    Occupation.objects.filter(name_en="Cook").update(risk_group=4)
    submit(client, form)
    assert groups_priced() == [2, 3]


def test_the_api_keeps_its_price_and_warns(api, mine, sales):
    unnamed = make_quote(sales, staff_list(*[""] * 51), employer="Інший")
    url = f"/api/v1/quotes/{mine.pk}/options/"
    price = api("sales").post(url, {"name": "A", "plan": FLAT}, format="json").json()["price"]
    assert price["premium"] == str(unnamed.options.get().figures.premium)
    assert WARNING in price["warnings"]


def test_the_command_warns_from_the_shipped_list(tmp_path):
    (tmp_path / "list.csv").write_text(MINE, "utf-8")
    (tmp_path / "plan.toml").write_text("start = 2027-01-01\n[sum_insured]\nflat = 1000")
    command = [sys.executable, ROOT / "manage.py", "quote", "list.csv", "--plan", "plan.toml"]
    done = subprocess.run([*command, "--json"], cwd=tmp_path, capture_output=True, check=True)
    assert WARNING in json.loads(done.stdout)["warnings"]


def test_a_category_that_the_plan_does_not_name_is_warned_of(client, sales):
    content = "age,sex,category\n40,M,ПІДЗЕМНІ\n40,M,Підземні роботи\n40,M,"
    quote = make_quote(sales, content, {**FLAT, "occupation_by_category": {"Підземні": 4}})
    page = text_of(client.get(quote.get_absolute_url()))
    assert "no risk group to these categories: Підземні роботи." in page


def test_the_working_and_the_workbook_show_the_jobs_group(client, sales):
    option = make_quote(sales, MINE, BY_JOB).options.get()
    url = f"/quotes/{option.quote_id}/options/{option.pk}/"
    assert "Risk group 4: by job title" in text_of(client.get(f"{url}members/2/"))
    assert "Risk group 1: the employer's group" in text_of(client.get(f"{url}members/52/"))
    rows = workbook_of(client.get(f"{url}xlsx/"))["Members"].values
    assert [row[5] for row in rows if isinstance(row[0], int)] == [4] * 50 + [1]


def test_a_joiner_and_the_renewal_take_the_jobs_group(sales, underwriter):
    jobs = [MINER] * 11 + ["Бухгалтер шахти"]
    contract = make_contract(sales, staff_list(*jobs), BY_JOB)
    joined = staff_list(*jobs, "Підземний гірник 5-го розряду")
    send_list(contract, joined, date(2026, 3, 1), by=sales)
    premiums = {insured.number: insured.periods.get().held for insured in contract.insured.all()}
    assert premiums[13] == premiums[1]
    assert premiums[13] != premiums[12]
    due_reviews.open_due_reviews(date(2026, 12, 1))
    renewal = Review.objects.get().quote.options.get()
    assert renewal.price.lines.risk_group.tolist() == [4] * 11 + [1, 4]


def test_an_approval_given_before_prices_held_warnings_still_stands(sales):
    option = make_quote(sales, MINE).options.get()
    as_before = option.figures_json.partition(',"unknown_categories"')[0] + "}"
    content = json.dumps(option.terms, sort_keys=True) + as_before
    assert offers.fingerprint(option) == hashlib.sha256(content.encode()).hexdigest()


def test_the_insurers_edit_of_a_job_reaches_its_synonyms_and_the_price(mine):
    Occupation.objects.filter(name_en__in=["Miner", "Underground worker"]).update(risk_group=3)
    [warning] = occupations.warnings_of_low_groups([("Горняк", 2), ("Горняк", 3), ("", 1)])
    assert str(warning).endswith("suggests group 3: 1. Their jobs: Горняк (1).")
    assert drafting.price(mine, FLAT).figures.underrated_jobs[0].job_group == 3


def test_a_new_database_holds_the_list_that_the_command_uses(db):
    stored = Occupation.objects.filter(kind="job").values_list("risk_group", "name_en", "name_uk")
    assert sorted(stored) == sorted(job[:3] for job in shipped_jobs())


def test_the_longer_list_leaves_the_insurers_own_job_alone(db):
    Occupation.objects.filter(name_en="Diver").update(name_en="Frogman", risk_group=2)
    import_module("groups.migrations.0005_more_occupations").add(apps, None)
    assert Occupation.objects.get(name_uk="Водолаз").risk_group == 2
