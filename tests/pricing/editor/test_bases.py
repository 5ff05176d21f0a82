"""Drafting, checking and approving a basis, and what a new version leaves alone."""

import json
import math
import re
from datetime import date, timedelta

import pytest
from django.utils import timezone

from core.jobs import runner
from core.messages import Conflict, Refusal
from core.reader.schema import BadRows
from core.uploads import workflow
from credit.banks import setup
from groups.census import uploads
from groups.contracts import binding
from groups.contracts.changes import posting, single
from groups.quotes import offers, quoting
from groups.renewals import analysis
from ledger.claims import handling
from pricing.editor import drafts, keys
from pricing.editor import forms as editor_forms
from pricing.editor.life_tables import uploads as life_table_uploads
from pricing.engine.life.inputs import parse_input
from pricing.engine.life.policy import price_policy
from pricing.engine.manual_files import load_manual, parse_manual
from pricing.engine.shipped import FOLDER
from pricing.models import BasisVersion, Draft, Edition
from tests.credit import book as credit
from tests.forms import values_on
from tests.groups.history.book import ASKS, fresh, opened, to_final
from tests.helpers import (
    FLAT,
    START,
    file,
    make_quote,
    pdf_text,
    staff,
    text_of,
    workbook_of,
)

pytestmark = pytest.mark.django_db
TODAY = timezone.localdate()
COLLECTIVE, BORROWERS = "08-mortality-collective", "15-mortality-borrower"


@pytest.fixture
def actuary(users):
    return users["actuary"]


def start(by, origin="ua-2023", code=""):
    edition = Edition.current(origin)
    return drafts.start(edition.manual.to_json(), origin=edition, code=code, today=TODAY, by=by)


def read(content, **choices):
    return life_table_uploads.read(file(content), choices, today=TODAY)[0]


def run(draft, by):
    runner.run_job(drafts.run_over_the_book(draft, by=by).pk)
    draft.refresh_from_db()
    return draft.impact


def approve(draft, users):
    run(draft, users["actuary"])
    drafts.submit(draft, note="Why", by=users["actuary"], seen=None)
    drafts.decide(draft, approve=True, by=users["manager"], seen=None)
    setup.follow_bases()


def doubled(name):
    rates = Edition.current("ua-2023").manual.tables[name]
    rows = (
        f"{age},{min(2 * m, 1)},{min(2 * f, 1)}"
        for age, m, f in zip(rates.ages, *rates.qx, strict=True)
    )
    return read("age,qx_male,qx_female\n" + "\n".join(rows))


def makeham():
    def alive(x):
        return math.exp(-0.00022 * x - 0.0000027 * (1.124**x - 1) / math.log(1.124))

    return "age;lx\n" + "\n".join(
        f"{x};{100_000 * alive(x):.12f}".replace(".", ",") for x in range(20, 121)
    )


def test_the_standard_ultimate_life_table_as_a_users_basis(api):
    """The Society of Actuaries' values at 5%."""
    actuary = api("actuary")
    origin = actuary.get("/api/v1/editions/?code=ua-2023").json()["results"][0]["id"]
    made = actuary.post("/api/v1/drafts/", {"origin": origin, "code": "sult"}).json()
    url = f"/api/v1/drafts/{made['id']}/"
    revision = actuary.post(
        url + "tables/", {"name": "sult", "file": file(makeham())}, "multipart"
    ).json()["revision"]
    changes = {
        "life.table": "sult",
        "life.interest": [0.05],
        "groups": None,
        "credit": None,
        "currency": "USD",
    }
    assert actuary.patch(url, {"changes": changes, "revision": revision}).status_code == 200
    assert actuary.post(url + "submit/", {"note": "SULT"}).status_code == 409
    runner.run_job(actuary.post(url + "run/").json()["id"])
    assert actuary.post(url + "submit/", {"note": "SULT"}).status_code == 200
    assert api("manager").post(url + "approve/", {}).json()["status"] == "approved"

    def net(programme, age, pay_years, years=None):
        policy = {
            "programme": programme,
            "age": age,
            "sex": "male",
            "years": years,
            "pay_years": pay_years,
        }
        return actuary.post("/api/v1/tariffs/", {"basis": "sult", "policy": policy}).json()[
            "net_rate"
        ]

    printed = {
        20: (19.9664, 0.04922, 8.0991, 0.61224),
        40: (18.4578, 0.12106, 8.0863, 0.60920),
        65: (13.5498, 0.35477, 7.8435, 0.55305),
    }
    for x, expected in printed.items():
        whole, pure = net("whole-life", x, 1), net("pure-endowment", x, 1, 10)
        annuities = whole / net("whole-life", x, None), pure / net("pure-endowment", x, 10, 10)
        assert (
            round(annuities[0], 4),
            round(whole, 5),
            round(annuities[1], 4),
            round(pure, 5),
        ) == expected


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
        read(content)
    [problem] = refused.value.problems
    assert (problem.row, cause in str(problem.cause)) == (row, True), problem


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
    assert (read(content).first, read(content).qx) == (30, ((0.002, 0.004), (0.001, 0.002)))


def test_every_shipped_table_is_read_the_same_from_its_file_and_its_export(pages):
    for edition in Edition.all_current():
        for name, table in edition.manual.tables.items():
            path = FOLDER / edition.code / f"{name}.csv"
            if path.exists() and "disabled1" not in path.read_text():
                assert read(path.read_bytes()) == table, name
    exported = pages().get(
        f"{Edition.current('ua-2005').get_absolute_url()}tables/10-death-disability-1-2/?export"
    )
    assert (
        read(exported.getvalue())
        == Edition.current("ua-2005").manual.tables["10-death-disability-1-2"]
    )
    with pytest.raises(Refusal, match="Add up the cases"):
        read((FOLDER / "ua-2005/10-death-disability-1-2.csv").read_bytes())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"groups.factors.commission.default": 0.9}, "within its range"),
        ({"groups.covers.road-death.rate": 6}, "cannot be above 1"),
        ({"groups.covers.critical-illness.ages": [10, 65]}, "within the table"),
        ({"groups.covers.death.table": "nowhere"}, "no table"),
        ({"groups.acceptance.free_cover_caps.1.from_members": 5}, "Bands must rise"),
        ({"groups.covers.injury": None}, "keeps the currency, the covers"),
        ({"groups.underwriting.reinsurer.standard": "-1"}, "negative"),
        ({"life.interest": [3]}, "cannot be above 1"),
        ({"life.programmes.term.kind": "tontine"}, "not allowed"),
        ({"life.tables.03-mortality-waiver.lx.0.5": 9e9}, "Age 5: Survivors cannot rise"),
        ({"credit.tariffs.level.interest": []}, "not allowed"),
        ({"groups.colour": "red"}, "unknown key"),
        ({"no.such.key": 1}, "has no key"),
        ({"applies_from": "2020-01-01"}, "cannot apply before"),
    ],
)
def test_a_change_that_spoils_the_basis_stores_nothing(actuary, changes, cause):
    draft = start(actuary)
    with pytest.raises(Refusal, match=cause):
        drafts.change(draft, changes, by=actuary, seen=None)
    assert Draft.objects.get().revision == 1


def test_the_run_over_the_book_and_what_a_new_version_leaves_as_it_was(
    users, actuary, contract, pages
):
    sales, quote = users["sales"], make_quote(users["sales"], employer="Other")
    programme = credit.make_programme(credit.make_bank("Bank", users["partner"]), "level")
    loan = credit.insure(programme, months=120)
    review = to_final(opened(), users)
    urls = [
        f"/api/v1/quotes/{quote.pk}/",
        f"/api/v1/contracts/{contract.pk}/members/1/",
        f"/api/v1/loans/{loan.pk}/",
        f"/api/v1/renewals/{review.pk}/",
        f"/quotes/{quote.pk}/options/{quote.options.get().pk}/working/",
    ]
    pdfs = [f"/quotes/{quote.pk}/pdf/", f"/renewals/{review.pk}/conclusion/"]

    def shown():
        client = pages("underwriter")
        answers = [client.get(url) for url in urls]
        assert {answer.status_code for answer in answers} == {200}
        texts = [re.sub(r"Inbox \d+", "", text_of(answer)) for answer in answers]
        return texts, [pdf_text(client.get(url).content) for url in pdfs]

    before, draft = shown(), start(actuary)
    drafts.put_table(draft, COLLECTIVE, doubled(COLLECTIVE), by=actuary, seen=None)
    drafts.change(draft, {"credit.acceptance.commission.default": 0.4}, by=actuary, seen=None)
    rows = {row["kind"]: row for row in run(draft, actuary)["rows"]}
    death = contract.figures.covers["death"].premium * 100
    assert rows["contract"]["before"] == contract.premium
    assert rows["contract"]["after"] == pytest.approx(float(contract.premium + death), abs=12)
    assert (rows["programme"]["before"], rows["programme"]["change"]) == (
        credit.booked(loan),
        pytest.approx(0.65 / 0.5 - 1, abs=1e-5),
    )
    assert "+30.0%" in text_of(pages("manager").get(draft.get_absolute_url()))

    approve(draft, users)
    assert shown() == before
    assert analysis.for_review(fresh(review), ASKS) == review.figures
    assert make_quote(sales, employer="Other").premium == pytest.approx(2 * quote.premium, rel=1e-4)
    programme = type(programme).objects.get()
    assert (
        credit.booked(credit.insure(programme, "K-2", {"name": "Інший Іван"}, months=120))
        == rows["programme"]["after"]
    )


def test_a_version_waits_for_its_day_and_for_a_second_person(users, actuary, monkeypatch):
    draft, tomorrow = start(actuary), TODAY + timedelta(days=1)
    with pytest.raises(Conflict, match="already has a draft"):
        start(actuary)
    drafts.change(draft, {"applies_from": tomorrow}, by=actuary, seen=None)
    run(draft, actuary)
    drafts.change(draft, {"groups.acceptance.offer_days": 20}, by=actuary, seen=None)
    assert draft.impact is None
    run(draft, actuary)
    drafts.submit(draft, note="Why", by=actuary, seen=None)
    with pytest.raises(Conflict, match="Waiting for approval"):
        drafts.change(draft, {"groups.acceptance.offer_days": 9}, by=actuary, seen=None)
    actuary.role = "manager"
    with pytest.raises(Conflict, match="their own"):
        drafts.decide(Draft.objects.get(), approve=True, by=actuary, seen=None)
    drafts.decide(Draft.objects.get(), approve=True, by=users["manager"], seen=None)
    assert BasisVersion.current("ua-2023").version == 1
    monkeypatch.setattr(timezone, "localdate", lambda: tomorrow)
    assert BasisVersion.current("ua-2023").rules.acceptance.offer_days == 20


def on_basis(code, by, terms, content=None):
    upload = uploads.receive(
        file(content or staff()),
        employer_name=code,
        start=date(2026, 1, 1),
        details={"basis": code},
        by=by,
    )
    workflow.apply(upload, skip_bad_rows=False, today=TODAY)
    quote = upload.quote
    return quote, quoting.save_option(quote, None, name="A", terms=terms, by=by)


def test_groups_on_the_other_shipped_bases(users, pages):
    sales, day = users["sales"], date(2026, 3, 1)
    flat = on_basis("ua-2005", sales, {"covers": {"disability-1-2": 1}})[1]
    assert [c.rate_per_mille for c in flat.figures.covers.values()] == [
        round(6 / 0.65, 4),
        round(3 / 0.65, 4),
    ]
    quote, option = on_basis(
        "ru-2025",
        sales,
        {
            "covers": {"critical-illness-accelerated": 0.4},
            "payments_per_year": 4,
            "adjustment": 1.1,
        },
    )
    q, i = (
        quote.basis.rules.tables[name].male[40] for name in ("mortality", "critical-illness-list-1")
    )
    expected = [round(1000 * net * 1.1 * 1.05435 / 0.75, 4) for net in (q, i * (1 - q))]
    assert ([c.rate_per_mille for c in option.figures.covers.values()], quote.currency) == (
        expected,
        "RUB",
    )
    for each in (flat, option):
        own = f"/quotes/{each.quote_id}/options/{each.pk}/"
        assert {
            pages().get(own + end).status_code for end in ("", "working/", "xlsx/", "members/2/")
        } == {200}
    offers.issue(quote, by=sales, today=day)
    contract = binding.bind(quote, option, today=day, by=sales)
    sums = [
        handling.register(
            contract.account,
            contract.insured.first().pk,
            cover=cover,
            event_on=day,
            reported_on=day,
            amount=None,
            today=day,
            by=users["claims"],
        ).reserve
        for cover in ("critical-illness-accelerated", "death")
    ]
    assert sums == [40_000_00, 60_000_00]
    posting.apply(single.cancellation(contract, effective=day + timedelta(9)), today=day, by=sales)
    assert contract.account.claims.get(cover="death").sum_insured == 60_000_00
    posting.apply(single.reversal(contract.changes.first()), today=day, by=sales)
    facts = {"event_on": day, "reported_on": day, "amount": 1, "today": day, "by": users["claims"]}
    other = contract.insured.last().pk
    handling.register(contract.account, other, cover="death", **facts)
    with pytest.raises(Refusal, match="comes out of the death sum"):
        handling.register(contract.account, other, cover="critical-illness-accelerated", **facts)
    assert opened().quote.options.get().figures.factors.adjustment in (
        1,
        pytest.approx(1.5, abs=0.4),
    )


def test_a_basis_in_another_currency_goes_through_a_file_and_needs_no_code(
    users, actuary, pages, api
):
    client = pages("actuary")
    exported = client.get(Edition.current("ua-2023").get_absolute_url() + "file/").content
    assert "This is not a basis" in text_of(
        client.post("/bases/import/", {"file": file(exported[:-9])})
    )
    client.post("/bases/import/", {"file": file(exported), "code": "pl-2027"})
    draft = Draft.objects.get()
    assert (
        json.loads(client.get(draft.get_absolute_url() + "file/").content)["life"]
        == json.loads(exported)["life"]
    )
    with pytest.raises(Refusal, match="how many make one PLN"):
        drafts.change(draft, {"currency": "PLN"}, by=actuary, seen=None)
    drafts.change(
        Draft.objects.get(),
        {"currency": "PLN", "groups.underwriting.grid_rate": 11},
        by=actuary,
        seen=None,
    )
    approve(Draft.objects.get(), users)
    quote, option = on_basis("pl-2027", users["sales"], FLAT)
    offers.issue(quote, by=users["sales"], today=START)
    assert "PLN" in pdf_text(pages().get(f"/quotes/{quote.pk}/pdf/").content)
    assert binding.bind(quote, option, today=START, by=users["sales"]).account.currency == "PLN"
    mixed = api().post("/api/v1/quotes/", {"census": quote.census_id, "start": "2027-01-01"})
    assert "The list is in PLN" in mixed.json()["error"]["message"]
    own = credit.make_programme(credit.make_bank("Bank", users["partner"]), basis="pl-2027")
    assert own.current.basis.code == "pl-2027"


@pytest.mark.parametrize("language", ["en", "uk"])
@pytest.mark.parametrize("code", ["ua-2023", "ua-2005", "ua-credit-2005", "ru-2018", "ru-2025"])
def test_saving_any_page_untouched_changes_nothing(actuary, pages, code, language):
    draft, client = start(actuary, code), pages("actuary")
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    for name in editor_forms.sections(draft.manual):
        url = f"{draft.get_absolute_url()}keys/{name}/"
        saved = client.post(url, values_on(client.get(url)))
        assert saved.status_code == 302, (name, saved.context["form"].errors)
    assert Draft.objects.get().manual == draft.manual


def test_the_page_edits_a_figure_and_a_band(actuary, pages):
    draft, client = start(actuary), pages("actuary")
    url = f"{draft.get_absolute_url()}keys/groups-acceptance/"
    client.post(
        url,
        {
            **values_on(client.get(url)),
            "groups.acceptance.free_cover_caps.0.amount": "2 500 000",
            "band": "+groups.acceptance.free_cover_caps.0",
        },
    )
    client.post(url, {**values_on(client.get(url)), "band": "-groups.acceptance.free_cover_caps.2"})
    caps = Draft.objects.get().manual.groups.acceptance.free_cover_caps
    assert [(c.from_members, c.amount) for c in caps[:3]] == [
        (10, 2_500_000),
        (11, 2_500_000),
        (100, 5_000_000),
    ]
    assert "Cap on the free cover limit · 1 · Amount 2400000 2500000" in text_of(
        client.get(draft.get_absolute_url())
    )


def test_the_calculators_page_api_and_files_agree(pages, api):
    query, client = (
        "?basis=ru-2018&programme=pure-endowment&age=30&years=10&currency=USD&riders.0=injury",
        pages(),
    )
    policy = {
        "programme": "pure-endowment",
        "age": 30,
        "sex": "male",
        "years": 10,
        "currency": "USD",
        "sum_insured": 500000,
        "riders": [{"programme": "injury"}],
    }
    found = api().post("/api/v1/tariffs/", {"basis": "ru-2018", "policy": policy}).json()
    premium = f"{float(found['total_premium']):,.2f}"
    assert f"{premium} USD" in text_of(client.get("/calculator/" + query))
    assert premium in pdf_text(client.get(f"/calculator/{query}&pdf=en").content)
    sheet = workbook_of(
        client.get(f"/calculator/rates/{query}&from_age=30&terms=10;40&export")
    ).worksheets[0]
    assert list(sheet.values)[4] == (30, pytest.approx(found["gross_rate"] * 1000), None)
    assert f"{found['gross_rate'] * 1000:.2f}" in pdf_text(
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


def flat(head, *values, title=""):
    return title + head + "".join(f"\n{age};{';'.join(values)}" for age in range(16, 71))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (flat("age;qx", "0.114", title="Ймовірність смерті, %\n"), "What is their unit"),
        (flat("age;qx_male %;qx_female", "0.14", "0.07"), "“qx_female” are too high"),
        (flat("age;qx", "0.9986"), "too high"),
        (flat("age;qx;Female", "0.002", "0.001"), "for one sex"),
        (flat("age;qx;qx", "0.002", "0.001"), "Several columns fit"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(content, cause):
    with pytest.raises(Refusal, match=cause):
        read(content)


def test_an_ordinary_life_table_is_read_by_its_qx():
    table = read(flat("x;lx;dx;qx;px;Lx;Tx;ex", "1000", "2", "0.002", "0.998", "999", "5", "4"))
    assert set(table.qx[1]) == {0.002}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (COLLECTIVE, flat("age;lx;qx;cases", "1000", "0.002", "1")),
        ("13-death-critical-illness", flat("age;lx;dx;ix", "1000", "2", "1")),
    ],
)
def test_a_table_is_not_replaced_by_one_of_another_kind(actuary, name, content):
    with pytest.raises(Refusal, match="only one has a column of cases"):
        drafts.put_table(start(actuary), name, read(content), by=actuary, seen=None)


def test_a_file_cannot_hide_a_changed_table_behind_its_copy(actuary):
    data = Edition.current("ua-2023").manual.to_json()
    data["groups"]["tables"][COLLECTIVE]["male"][20] /= 2
    with pytest.raises(Refusal, match="a different table of this name"):
        drafts.start(data, today=TODAY, by=actuary)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("groups.acceptance.offer_days", 9999999),
        ("groups.experience.review_months", 13),
        ("life.instalments.12", 0.06),
        ("groups.factors.commission.high", 65),
        ("life.programmes.accidental-death.rate", 1.6),
    ],
)
def test_a_percent_typed_for_a_share_and_its_like_are_refused(actuary, key, value):
    with pytest.raises(Refusal, match=key):
        drafts.change(start(actuary), {key: value}, by=actuary, seen=None)


def test_a_version_that_has_not_begun_is_overtaken(users, actuary):
    for day in ("2162-01-01", str(TODAY)):
        latest = Edition.objects.filter(code="ua-2005").first() or Edition.current("ua-2005")
        draft = drafts.start(latest.manual.to_json(), today=TODAY, by=actuary)
        drafts.change(draft, {"applies_from": day}, by=actuary, seen=None)
        approve(draft, users)
    assert Edition.current("ua-2005").version == 3


def priced(code, changes=(), **asked):
    data = load_manual(code).to_json()
    for key, value in dict(changes).items():
        keys.put(data, key, value)
    asked = parse_input({"programme": "term", "age": 40, "sex": "male", "years": 10, **asked})
    return price_policy(parse_manual(data).life, asked)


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
    said = "“Arrears” is not used here"
    assert said in text_of(pages().get("/calculator/?programme=term&arrears=5"))
    policy = {"programme": "term", "age": 30, "sex": "male", "years": 5, "arrears": 5}
    assert said in api().post("/api/v1/tariffs/", {"policy": policy}).json()["notes"][0]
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
    assert read(f"{head}\n30;2;1\n31;4;2").qx == ((0.002, 0.004), (0.001, 0.002))


@pytest.mark.parametrize(
    ("head", "value"), [("10000qx", "20"), ("qx per 100 000", "200"), ("qx на 1 000 000", "2000")]
)
def test_no_other_multiple_is_taken_for_a_thousand(head, value):
    assert set(read(flat(f"age;{head}", value)).qx[0]) == {0.002}


def test_a_division_in_the_heading_is_asked_about():
    with pytest.raises(Refusal, match="What is their unit"):
        read(flat("age;qx/1000", "2"))


def test_womens_rates_in_thousands_are_not_passed_over():
    men, women = read(flat("age;1000qx;1000qy", "2", "1")).qx
    assert set(men) == {0.002}
    assert set(women) == {0.001}


@pytest.mark.parametrize("last", ["100+", "100 і старше"])
def test_only_the_last_age_may_be_open(last):
    table, notes = life_table_uploads.read(file(f"age;qx\n99;0.4\n{last};1"), {}, today=TODAY)
    assert (list(table.ages), str(notes[0])) == ([99, 100], f"“{last}” is read as age 100.")
    with pytest.raises(BadRows):
        read(f"age;qx\n99;0.4\n{last};0.5\n101;1")


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("free_cover_caps.1.from_members", "5", "Acceptance · Cap on the free cover limit: Bands"),
        ("free_cover_caps.0.from_members", "1.5", "limit · 1 · Members, from” cannot be 1.5"),
    ],
)
def test_a_page_names_a_key_at_fault_in_words(actuary, pages, key, value, said):
    url, client = f"{start(actuary).get_absolute_url()}keys/groups-acceptance/", pages("actuary")
    typed = {**values_on(client.get(url)), f"groups.acceptance.{key}": value}
    text = text_of(client.post(url, typed))
    assert (said in text, "free_cover_caps" in text) == (True, False)


@pytest.mark.parametrize(
    ("key", "value", "wanted"),
    [
        ("currency", "usd", "three capital letters"),
        ("code", "My basis", "small Latin letters"),
        ("applies_from", "soon", "a date"),
        ("groups.covers.death.ages", [16, 60, 80], "a list of at most 2"),
        ("groups.covers.death.ages", 16, "a list"),
    ],
)
def test_a_value_of_the_wrong_shape_is_told_the_right_one(key, value, wanted):
    with pytest.raises(Refusal, match=wanted):
        priced("ua-2023", {key: value})
