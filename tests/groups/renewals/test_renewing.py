"""From preliminary terms to next year's contract."""

from datetime import date, timedelta

import pytest

from core.messages import Conflict, Refusal
from groups.contracts import binding
from groups.models import Contract, ContractYear
from groups.quotes import drafting, member_edits, offers
from groups.renewals import analysis, renewing, stages
from ledger import entries
from ledger.billing import arrears
from ledger.claims import settlement
from pricing.engine.covers import Loading
from tests import helpers
from tests.groups.history.book import (
    ASKS,
    add_option,
    fresh,
    load,
    opened,
    renewed,
    send_list,
    to_final,
    year,
)
from tests.helpers import (
    OWN_SUMS,
    assert_books_agree,
    cover_on,
    gather,
    make_contract,
    pdf_text,
    staff,
)
from underwriting import decisions
from underwriting.models import Case

pytestmark = pytest.mark.django_db
NEXT = date(2027, 1, 1)
OLD = "002,Old Person,1960-01-01,M,100000,yes,"


def die(contract, users, day=date(2026, 5, 5)):
    member = contract.insured.get(number=9).pk
    settlement.register(
        contract.account,
        member,
        cover="injury",
        event_on=day,
        reported_on=day,
        amount=None,
        today=day,
        by=users["claims"],
    )


def decided(users, **decision):
    """A contract whose second member is too old to be accepted unseen."""
    contract = make_contract(users["sales"], staff(n2=OLD))
    day = date(2026, 1, 1)
    gather(case := Case.objects.get(), users["underwriter"])
    decisions.decide(
        case, effective_on=day, reason="x", today=day, by=users["underwriter"], **decision
    )
    return contract


def test_next_year_follows_with_no_gap_and_the_same_people(contract, users):
    new = renewed(opened(), users)
    assert (new.start, new.end, new.number) == (
        NEXT,
        date(2027, 12, 31),
        f"{contract.number}-R2027",
    )
    assert {m.person_id for m in new.insured.all()} == {m.person_id for m in contract.insured.all()}
    assert new.year.line == contract.number
    assert_books_agree(new)
    again = opened(date(2027, 11, 1))
    assert len(analysis.for_review(again, date(2027, 11, 1))["years"]) == 2


def test_last_years_factor_is_not_compounded(contract, users):
    first = opened()
    renewed(first, users)
    second = opened(date(2027, 11, 1))
    assert float(second.quote.options.get().terms["adjustment"]) == pytest.approx(
        second.summary["factor"], abs=1e-4
    )


def test_a_loading_carries_over_and_the_offer_says_what_is_billed(users):
    decided(users, outcome="special", loadings={"death": Loading("50")}, exclusion="Diving")
    review = opened()
    new = renewed(review, users)
    shown = fresh(review).figures["options"][0]
    assert shown["members_loadings"] > 0
    assert new.premium == shown["premium"]
    assert cover_on(new, 2, NEXT)["death"] == 100_000
    assert [m["exclusion"] for m in analysis.for_review(opened(new.end), new.end)["special"]] == [
        "Diving"
    ]
    assert not Case.objects.filter(status="open").exists()


def test_the_underwriter_changes_a_members_loading(users):
    decided(users, outcome="special", loadings={"death": Loading("50")})
    review = opened()
    by = users["underwriter"]
    stages.set_member_terms(review, 2, loadings={}, exclusion="", by=by, seen=None)
    assert analysis.for_review(fresh(review), ASKS)["options"][0]["members_loadings"] == 0
    stages.set_member_terms(
        review, 3, loadings={"injury": Loading(declined=True)}, exclusion="", by=by, seen=None
    )
    new = renewed(review, users)
    assert cover_on(new, 3, NEXT) == {"death": 100_000}
    assert new.premium == fresh(review).figures["options"][0]["premium"]


def test_one_who_was_declined_is_not_covered_by_renewing(users):
    contract = decided(users, outcome="declined")
    new = renewed(opened(), users)
    assert not (cover_on(contract, 2, ASKS) or {}).get("death")
    assert not (cover_on(new, 2, NEXT) or {}).get("death")


def test_a_failed_test_sends_an_accepted_member_back_to_the_underwriter(users):
    decided(users, outcome="standard")
    review = opened()
    stages.change_settings(
        review, {"same_business": False}, today=ASKS, by=users["underwriter"], seen=None
    )
    new = renewed(review, users)
    assert Case.objects.get(status="open").context.startswith(new.number)


def test_an_imported_contract_gets_its_plan_and_members(users):
    load(year())
    review = opened()
    underwriter = users["underwriter"]
    with pytest.raises(Conflict, match="need next year's staff list"):
        to_final(review, users)
    review = send_list(review, staff(n2=OLD), users["sales"])
    add_option(review, OWN_SUMS, underwriter)
    stages.change_settings(
        fresh(review), {"same_covers": True}, today=ASKS, by=underwriter, seen=None
    )
    stages.take_suggestion(fresh(review), today=ASKS, by=underwriter, seen=None)
    new = renewed(review, users)
    assert (new.number, cover_on(new, 2, NEXT)["death"]) == ("H-1-R2027", 100_000)
    assert float(new.terms["adjustment"]) == new.year.experience < 1


def test_a_line_begun_on_29_february_returns_to_it(users):
    contract = make_contract(users["sales"], start=date(2020, 2, 29))
    starts = []
    for _ in range(4):
        day = contract.end - timedelta(days=5)
        before = contract
        contract = renewed(opened(day), users, day)
        assert contract.start == before.end + timedelta(days=1)
        starts.append(str(contract.start))
    assert starts == ["2021-02-28", "2022-02-28", "2023-02-28", "2024-02-29"]


def test_final_terms_wait_for_their_day_and_for_a_list(contract, sales):
    review = opened()
    with pytest.raises(Conflict, match="from 2026-12-02"):
        stages.ask_for_final_terms(
            review, same_members=True, today=date(2026, 12, 1), by=sales, seen=None
        )
    with pytest.raises(Conflict, match="staff list"):
        stages.ask_for_final_terms(fresh(review), today=ASKS, by=sales, seen=None)
    member_edits.remove(fresh(review).quote, 3, by=sales)
    stages.ask_for_final_terms(fresh(review), same_members=True, today=ASKS, by=sales, seen=None)
    assert fresh(review).quote.census.people == 11


def test_an_approval_is_needed_and_is_of_these_terms_only(contract, users):
    die(contract, users)
    sales, underwriter, manager = (users[role] for role in ("sales", "underwriter", "manager"))
    review = to_final(opened(), users)
    with pytest.raises(Conflict, match="Management must first approve"):
        stages.issue(review, today=ASKS, by=sales, seen=None)
    stages.decide(fresh(review), approve=True, by=manager, seen=None)
    stages.issue(fresh(review), today=ASKS, by=sales, seen=None)
    stages.reopen(fresh(review), by=underwriter, seen=None)
    add_option(review, OWN_SUMS, underwriter)
    stages.set_final_terms(fresh(review), today=ASKS, by=underwriter, seen=None)
    assert stages.waiting_approval(review).reasons == ["loss-ratio"]
    stages.decide(fresh(review), approve=False, note="Too cheap", by=manager, seen=None)
    assert (fresh(review).stage, fresh(review).quote.version) == ("requested", 2)


def test_a_claim_after_the_final_terms_stops_the_offer_but_not_the_figures(contract, users):
    review = to_final(opened(), users)
    die(contract, users, ASKS)
    assert analysis.for_review(fresh(review), ASKS)["all_years"]["claims"] == 0
    with pytest.raises(Conflict, match="has passed its limit"):
        stages.issue(review, today=ASKS, by=users["sales"], seen=None)


def test_a_renewals_quote_cannot_go_round_its_review(contract, users):
    review = opened()
    sales = users["sales"]
    for step in (
        lambda q: offers.issue(q, by=sales, today=ASKS),
        lambda q: offers.copy(q, by=sales, today=ASKS),
        lambda q: offers.decline(q, by=sales),
        lambda q: offers.refer(q, by=sales, note="x"),
        lambda q: drafting.change(q, {"start": date(2027, 2, 1)}, by=sales),
        lambda q: drafting.save_option(q, None, name="S", terms={}, by=sales),
        lambda q: drafting.remove_option(q.options.get(), by=sales),
    ):
        with pytest.raises(Refusal, match="renewal"):
            step(fresh(review).quote)
    review = to_final(review, users)
    for step in (
        lambda: add_option(review, {}, users["underwriter"]),
        lambda: member_edits.remove(fresh(review).quote, 1, by=sales),
    ):
        with pytest.raises(Conflict, match="final terms are set"):
            step()
    stages.issue(fresh(review), today=ASKS, by=sales, seen=None)
    quote = fresh(review).quote
    with pytest.raises(Conflict, match="renewal"):
        binding.bind(quote, quote.options.get(), today=ASKS, by=sales)


def test_an_offer_is_accepted_once(contract, users):
    review = to_final(opened(), users)
    stages.issue(review, today=ASKS, by=users["sales"], seen=None)
    first, second = ((r, r.quote.options.get()) for r in (fresh(review), fresh(review)))
    renewing.renew(*first, today=ASKS, by=users["sales"])
    with pytest.raises(Conflict):
        renewing.renew(*second, today=ASKS, by=users["sales"])
    assert Contract.objects.count() == ContractYear.objects.count() == 2


def test_a_profit_share_is_credited_to_next_years_premium(contract, users):
    review = opened()
    stages.change_settings(
        review, {"profit_share": 0.5}, today=ASKS, by=users["underwriter"], seen=None
    )
    new = renewed(review, users)
    share = fresh(review).figures["profit_share"]
    assert share["amount"] == pytest.approx(
        (share["premium"] - share["expenses"] - share["claims"]) / 2, abs=1
    )
    assert entries.totals(new.account)["receipt"] == share["amount"] > 0
    assert arrears.statement(new.account, date(2027, 6, 1)).arrears == new.premium - share["amount"]


def test_a_lapse_needs_its_reason(contract, api):
    url = f"/api/v1/renewals/{opened().pk}/"
    assert api().post(url + "lapse/", {"note": " "}).status_code == 400
    found = api().post(url + "lapse/", {"note": "Went elsewhere"}).json()
    assert (found["stage"], found["lapse_reason"]) == ("lapsed", "Went elsewhere")
    assert api().post(url + "request/", {}).status_code == 409


def test_the_whole_way_by_api(contract, users, api, monkeypatch):
    monkeypatch.setattr("django.utils.timezone.localdate", lambda: ASKS)
    die(contract, users)
    url = f"/api/v1/renewals/{opened().pk}/"
    underwriter = api("underwriter")
    assert underwriter.patch(url, {"standard": 0, "revision": 1}).status_code == 400
    found = underwriter.patch(url, {"standard": 100, "revision": 1}).json()
    assert underwriter.patch(url, {"standard": 9, "revision": 1}).status_code == 409
    assert found["figures"]["claims"][0]["cover"] == "injury"
    assert "injury" not in str(api().get(url).json()["figures"]["claims"])
    steps = [
        ("underwriter", "suggest", {}),
        ("underwriter", "member", {"number": 1, "loadings": {"death": {"percent": 25}}}),
        ("sales", "request", {"same_members": True}),
        ("underwriter", "final", {"note": "One <b>injury</b>"}),
        ("manager", "approve", {}),
        ("sales", "issue", {}),
        ("sales", "accept", {"option": found["figures"]["options"][0]["id"]}),
    ]
    for role, step, body in steps:
        answer = api(role).post(f"{url}{step}/", body)
        assert answer.status_code == 200, (step, answer.json())
    premium = answer.json()["figures"]["options"][0]["premium"]
    assert (
        api().get(f"/api/v1/contracts/{answer.json()['next_contract']}/").json()["premium"]
        == premium
    )
    printed = f"{float(premium):,.2f}"
    assert printed in pdf_text(api().get(url + "offer/?language=en").content)
    conclusion = pdf_text(api().get(url + "conclusion/?language=en").content)
    assert all(text in conclusion for text in (printed, "One <b>injury</b>", "Approved: Manager"))


def offered(users):
    review = to_final(opened(), users)
    if stages.waiting_approval(review):
        stages.decide(review, approve=True, by=users["manager"], seen=None)
    stages.issue(fresh(review), today=ASKS, by=users["sales"], seen=None)
    return review


def accept(review, users):
    review = fresh(review)
    return renewing.renew(review, review.quote.options.get(), today=ASKS, by=users["sales"])


def test_the_new_contract_follows_who_died_left_and_joined_and_later_changes_reach_it(
    contract, users
):
    die(contract, users)
    review = offered(users)
    sales = users["sales"]
    helpers.send_list(
        contract, staff(n5=None, n20="020,New Person,1990-01-01,F,100000,yes,"), ASKS, by=sales
    )
    member = contract.insured.get(number=7).pk
    settlement.register(
        contract.account,
        member,
        cover="death",
        event_on=ASKS,
        reported_on=ASKS,
        amount=None,
        today=ASKS,
        by=users["claims"],
    )
    new = accept(review, users)
    covered = new.periods.values_list("insured__staff_number", flat=True)
    assert set(map(int, covered)) == {*range(1, 13), 20} - {5, 7}
    assert_books_agree(new)
    helpers.send_list(contract, staff(n5=None), date(2026, 12, 20), by=sales)
    assert set(map(int, covered.all())) == {*range(1, 13)} - {5, 7}


def test_a_claim_before_acceptance_cuts_the_profit_share_or_stops_it(contract, users):
    review = opened()
    stages.change_settings(
        review, {"profit_share": 0.5}, today=ASKS, by=users["underwriter"], seen=None
    )
    stages.issue(to_final(review, users), today=ASKS, by=users["sales"], seen=None)
    promised = fresh(review).figures["profit_share"]["amount"]
    member = contract.insured.get(number=1).pk
    small = settlement.register(
        contract.account,
        member,
        cover="injury",
        event_on=ASKS,
        reported_on=ASKS,
        amount=50_000_00,
        today=ASKS,
        by=users["claims"],
    )
    with pytest.raises(Conflict, match="has passed its limit"):
        accept(review, users)
    settlement.reserve(small, 1_000_00, today=ASKS, by=users["claims"], seen=small.revision)
    assert entries.totals(accept(review, users).account)["receipt"] == pytest.approx(
        promised - 500_00, abs=1
    )


def test_an_ordinary_quote_does_not_go_round_a_review_or_double_it(contract, users):
    sales = users["sales"]
    make_contract(sales, start=NEXT)
    review = offered(users)
    quote = helpers.make_quote(sales, staff())
    with pytest.raises(Conflict, match="underwriter must first approve"):
        offers.issue(quote, by=sales, today=ASKS)
    with pytest.raises(Conflict, match="already covers members"):
        accept(review, users)


def test_an_approval_does_not_outlast_a_larger_profit_share(users):
    make_contract(users["sales"], terms={**OWN_SUMS, "commission": 0.3})
    review = opened()
    by = users["underwriter"]
    stages.change_settings(review, {"profit_share": 0.5}, today=ASKS, by=by, seen=None)
    stages.decide(to_final(review, users), approve=True, by=users["manager"], seen=None)
    stages.reopen(fresh(review), by=by, seen=None)
    stages.change_settings(fresh(review), {"expense_allowance": 0}, today=ASKS, by=by, seen=None)
    stages.set_final_terms(fresh(review), today=ASKS, by=by, seen=None)
    assert stages.waiting_approval(review)


def test_a_lapse_by_mistake_is_undone(contract, users):
    review = opened()
    stages.lapse(review, note="Slip", today=ASKS, by=users["sales"], seen=None)
    stages.reopen(fresh(review), by=users["underwriter"], seen=None)
    assert renewed(review, users).start == NEXT
