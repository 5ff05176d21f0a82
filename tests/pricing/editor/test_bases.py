"""Drafting, checking and approving a basis, and what a new version leaves alone."""

import json
import math
import re
from datetime import date, timedelta

import pytest
from django.utils import timezone

from core.jobs import runner
from core.messages import Conflict, Refusal
from core.uploads import workflow
from credit.banks import programme_terms
from groups.census import uploads
from groups.contracts import binding
from groups.contracts.changes import applying, cancelling, reversing
from groups.quotes import drafting, offers
from groups.renewals import analysis
from ledger.claims import settlement
from pricing.editor import drafts
from pricing.editor import forms as editor_forms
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
)
from tests.pricing.editor.drafting import (
    COLLECTIVE,
    TODAY,
    level_table,
    priced,
    read_table,
    start_draft,
)

pytestmark = pytest.mark.django_db


@pytest.fixture
def actuary(users):
    return users["actuary"]


def run(draft, by):
    runner.run_job(drafts.run_over_the_book(draft, by=by).pk)
    draft.refresh_from_db()
    return draft.impact


def approve(draft, users):
    run(draft, users["actuary"])
    drafts.submit(draft, note="Why", by=users["actuary"], seen=None)
    drafts.decide(draft, approve=True, by=users["manager"], seen=None)
    programme_terms.follow_bases()


def doubled(name):
    rates = Edition.current("ua-2023").manual.tables[name]
    rows = (
        f"{age},{min(2 * m, 1)},{min(2 * f, 1)}"
        for age, m, f in zip(rates.ages, *rates.qx, strict=True)
    )
    return read_table("age,qx_male,qx_female\n" + "\n".join(rows))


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
    draft = actuary.post("/api/v1/drafts/", {"origin": origin, "code": "sult"}).json()
    url = f"/api/v1/drafts/{draft['id']}/"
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
        whole = net("whole-life", x, 1)
        pure = net("pure-endowment", x, 1, 10)
        annuities = whole / net("whole-life", x, None), pure / net("pure-endowment", x, 10, 10)
        assert (
            round(annuities[0], 4),
            round(whole, 5),
            round(annuities[1], 4),
            round(pure, 5),
        ) == expected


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
    draft = start_draft(actuary)
    with pytest.raises(Refusal, match=cause):
        drafts.change(draft, changes, by=actuary, seen=None)
    assert Draft.objects.get().revision == 1


def test_the_run_over_the_book_and_what_a_new_version_leaves_as_it_was(
    users, actuary, contract, pages
):
    sales = users["sales"]
    quote = make_quote(users["sales"], employer="Other")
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

    def pages_and_pdfs():
        client = pages("underwriter")
        answers = [client.get(url) for url in urls]
        assert {answer.status_code for answer in answers} == {200}
        texts = [re.sub(r"Inbox \d+", "", text_of(answer)) for answer in answers]
        return texts, [pdf_text(client.get(url).content) for url in pdfs]

    before = pages_and_pdfs()
    draft = start_draft(actuary)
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
    assert pages_and_pdfs() == before
    assert analysis.for_review(fresh(review), ASKS) == review.figures
    assert make_quote(sales, employer="Other").premium == pytest.approx(2 * quote.premium, rel=1e-4)
    programme = type(programme).objects.get()
    assert (
        credit.booked(credit.insure(programme, "K-2", {"name": "Інший Іван"}, months=120))
        == rows["programme"]["after"]
    )


def test_a_version_waits_for_its_day_and_for_a_second_person(users, actuary, monkeypatch):
    draft = start_draft(actuary)
    tomorrow = TODAY + timedelta(days=1)
    with pytest.raises(Conflict, match="already has a draft"):
        start_draft(actuary)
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
    return quote, drafting.save_option(quote, None, name="A", terms=terms, by=by)


def test_groups_on_the_other_shipped_bases(users, pages):
    sales = users["sales"]
    day = date(2026, 3, 1)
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
    for saved_option in (flat, option):
        url = f"/quotes/{saved_option.quote_id}/options/{saved_option.pk}/"
        assert {
            pages().get(url + end).status_code for end in ("", "working/", "xlsx/", "members/2/")
        } == {200}
    offers.issue(quote, by=sales, today=day)
    contract = binding.bind(quote, option, today=day, by=sales)
    sums = [
        settlement.register(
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
    applying.apply(
        cancelling.cancellation(contract, effective=day + timedelta(9)), today=day, by=sales
    )
    assert contract.account.claims.get(cover="death").sum_insured == 60_000_00
    applying.apply(reversing.reversal(contract.changes.first()), today=day, by=sales)
    facts = {"event_on": day, "reported_on": day, "amount": 1, "today": day, "by": users["claims"]}
    other = contract.insured.last().pk
    settlement.register(contract.account, other, cover="death", **facts)
    with pytest.raises(Refusal, match="comes out of the death sum"):
        settlement.register(contract.account, other, cover="critical-illness-accelerated", **facts)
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
    programme = credit.make_programme(credit.make_bank("Bank", users["partner"]), basis="pl-2027")
    assert programme.current.basis.code == "pl-2027"


@pytest.mark.parametrize("language", ["en", "uk"])
@pytest.mark.parametrize("code", ["ua-2023", "ua-2005", "ua-credit-2005", "ru-2018", "ru-2025"])
def test_saving_any_page_untouched_changes_nothing(actuary, pages, code, language):
    draft = start_draft(actuary, code)
    client = pages("actuary")
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    for name in editor_forms.sections(draft.manual):
        url = f"{draft.get_absolute_url()}keys/{name}/"
        saved = client.post(url, values_on(client.get(url)))
        assert saved.status_code == 302, (name, saved.context["form"].errors)
    assert Draft.objects.get().manual == draft.manual


def test_the_page_edits_a_figure_and_a_band(actuary, pages):
    draft = start_draft(actuary)
    client = pages("actuary")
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


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (COLLECTIVE, level_table("age;lx;qx;cases", "1000", "0.002", "1")),
        ("13-death-critical-illness", level_table("age;lx;dx;ix", "1000", "2", "1")),
    ],
)
def test_a_table_is_not_replaced_by_one_of_another_kind(actuary, name, content):
    with pytest.raises(Refusal, match="only one has a column of cases"):
        drafts.put_table(start_draft(actuary), name, read_table(content), by=actuary, seen=None)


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
        drafts.change(start_draft(actuary), {key: value}, by=actuary, seen=None)


def test_a_version_that_has_not_begun_is_overtaken(users, actuary):
    for day in ("2162-01-01", str(TODAY)):
        latest = Edition.objects.filter(code="ua-2005").first() or Edition.current("ua-2005")
        draft = drafts.start(latest.manual.to_json(), today=TODAY, by=actuary)
        drafts.change(draft, {"applies_from": day}, by=actuary, seen=None)
        approve(draft, users)
    assert Edition.current("ua-2005").version == 3


@pytest.mark.parametrize(
    ("key", "value", "text_wanted"),
    [
        ("free_cover_caps.1.from_members", "5", "Acceptance · Cap on the free cover limit: Bands"),
        ("free_cover_caps.0.from_members", "1.5", "limit · 1 · Members, from” cannot be 1.5"),
    ],
)
def test_a_page_names_a_key_at_fault_in_words(actuary, pages, key, value, text_wanted):
    url = f"{start_draft(actuary).get_absolute_url()}keys/groups-acceptance/"
    client = pages("actuary")
    typed = {**values_on(client.get(url)), f"groups.acceptance.{key}": value}
    text = text_of(client.post(url, typed))
    assert text_wanted in text
    assert "free_cover_caps" not in text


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
