"""Each member is insured for 100,000 on death and 50,000 on injury."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from core.messages import Conflict, Refusal
from groups.contracts.changes import applying, cancelling, previews, typed_changes
from ledger import entries
from ledger.claims import settlement
from ledger.models import Claim
from tests.forms import submit
from tests.helpers import FIRST, LAST, make_contract, send_list, staff, text_of, workbook_of

DAY = date(2026, 7, 1)
TODAY = date(2027, 2, 1)


@pytest.fixture
def register(contract, users):
    def call(cover="injury", event_on=DAY, amount=None, number=1, on=contract, **more):
        arguments = {"reported_on": event_on, "today": TODAY, "by": users["claims"], **more}
        return settlement.register(
            on.account,
            on.insured.get(number=number).pk,
            cover=cover,
            event_on=event_on,
            amount=amount,
            **arguments,
        )

    return call


@pytest.fixture
def step(users):
    def call(function, claim, *arguments, **more):
        claim = Claim.objects.get(pk=claim.pk)
        function(claim, *arguments, today=TODAY, by=users["claims"], seen=claim.revision, **more)
        totals = entries.totals(claim.account)
        assert totals["reserve"] == sum(
            stored_claim.reserve for stored_claim in Claim.objects.all()
        )
        assert totals["claim"] == sum(stored_claim.paid for stored_claim in Claim.objects.all())
        return claim

    return call


def test_a_claim_is_reserved_paid_in_parts_closed_and_reopened(register, step):
    claim = step(settlement.reserve, register(), 30_000_00)
    claim = step(settlement.pay, claim, 10_000_00, final=False, on=DAY)
    assert (claim.status, claim.reserve, claim.paid) == ("open", 20_000_00, 10_000_00)
    claim = step(settlement.pay, claim, 5_000_00, final=True, on=DAY)
    assert (claim.status, claim.reserve, claim.paid) == ("paid", 0, 15_000_00)
    with pytest.raises(Conflict, match="status is “Paid”"):
        step(settlement.pay, claim, 1, final=True, on=DAY)
    claim = step(settlement.reopen, claim, 1_000_00)
    claim = step(settlement.reverse_payment, claim, claim.entries.filter(kind="claim").first())
    assert (claim.status, claim.reserve, claim.paid) == ("open", 6_000_00, 10_000_00)


@pytest.mark.parametrize(("day", "beyond"), [(FIRST, -1), (LAST, 1)])
def test_a_claim_outside_the_covers_dates_is_refused_with_the_reason(register, day, beyond):
    assert register(event_on=day).sum_insured == 50_000_00
    with pytest.raises(Refusal, match=r"not covered on .* Their cover: 2026-01-01 to 2026-12-31"):
        register(event_on=day + timedelta(days=beyond), number=2)


def test_a_claim_above_its_sum_is_refused_with_the_reason(register, step):
    with pytest.raises(Refusal, match=r"50,000\.01 is above the sum insured.* it was 50,000\.00"):
        register(amount=50_000_01)
    claim = register(amount=50_000_00)
    with pytest.raises(Refusal, match="above the sum insured"):
        step(settlement.pay, claim, 50_000_01, final=True, on=DAY)
    assert Claim.objects.get().paid == 0


def test_one_persons_claims_on_a_cover_share_its_sum(register):
    register(amount=30_000_00)
    with pytest.raises(Refusal, match=r"20,000\.00 is left"):
        register(event_on=date(2026, 8, 1), amount=20_000_01)
    assert register(event_on=date(2026, 8, 1)).reserve == 20_000_00
    with pytest.raises(Conflict, match="already for this event"):
        register()


def test_the_sum_is_that_in_force_on_the_event_date(contract, sales, register):
    send_list(contract, staff(n1="001,Person Number1,1985-06-01,M,110000,yes,"), DAY, by=sales)
    assert register(event_on=DAY - timedelta(days=1), amount=1).sum_insured == 50_000_00
    assert register(amount=1).sum_insured == 55_000_00


def test_someone_covered_for_accidents_only_has_no_claim_for_death_from_any_cause(sales, register):
    other = make_contract(sales, staff(n1="001,Unsigned Man,1980-01-01,M,100000,no,"), employer="B")
    with pytest.raises(Refusal, match=r"did not hold this cover.*Stand-in accidental death"):
        register("death", on=other)
    assert register("stand-in", on=other).reserve == 100_000_00


def test_nothing_happens_to_a_person_after_their_death(register):
    register("death")
    for cover, day in (("injury", date(2026, 7, 2)), ("death", date(2026, 6, 1))):
        with pytest.raises(Refusal, match="has the person's death on 2026-07-01"):
            register(cover, day)


@pytest.mark.parametrize(
    "dates",
    [
        {"today": date(2026, 6, 30)},
        {"reported_on": date(2026, 6, 30)},
        {"reported_on": date(2027, 2, 2)},
    ],
)
def test_a_claim_is_not_dated_after_today_nor_reported_before_its_event(register, dates):
    with pytest.raises(Refusal, match="after today"):
        register(**dates)


def test_a_leaver_with_a_later_claim_is_refused_naming_the_claim(contract, sales, register):
    claim = register()
    with pytest.raises(Conflict, match=claim.number):
        send_list(contract, staff(n1=None), DAY, by=sales)
    with pytest.raises(Conflict, match=claim.number):
        cancelling.cancellation(contract, effective=DAY)
    with pytest.raises(Conflict, match=claim.number):
        typed_changes.one_by_one(
            contract, effective=DAY, changes={1: {"sum_insured": Decimal(90_000)}}
        )
    assert send_list(contract, staff(n1=None), DAY + timedelta(days=1), by=sales)["leavers"] == 1


def test_a_claim_registered_after_the_preview_still_stops_the_leaver(contract, sales, register):
    proposal = typed_changes.one_by_one(contract, effective=DAY, leavers=[1])
    claim = register()
    with pytest.raises(Conflict, match=claim.number):
        applying.apply(proposal, today=TODAY, by=sales)


def test_a_refused_claim_frees_its_reserve_and_reopens_only_if_there_is_still_cover(
    contract, sales, register, step
):
    with pytest.raises(Refusal, match="Say why"):
        step(settlement.refuse, claim := register(), reason=" ")
    assert step(settlement.refuse, claim, reason="No papers").reserve == 0
    preview = previews.effect(typed_changes.one_by_one(contract, effective=DAY, leavers=[1]))
    assert preview["refused_claims"] == [claim.number]
    send_list(contract, staff(n1=None), DAY, by=sales)
    with pytest.raises(Refusal, match="not covered"):
        step(settlement.reopen, claim, 100)


def test_a_claim_in_the_pages(contract, pages):
    client = pages("claims")
    form = client.get(f"/contracts/{contract.pk}/members/1/claim/")
    assert "was not covered on 31 Dec 2025" in text_of(
        submit(client, form, cover="injury", event_on="2025-12-31")
    )
    page = submit(client, form, cover="injury", event_on="2026-07-01")
    assert "above the sum insured" in text_of(submit(client, page, to="pay/", amount="60000"))
    submit(client, page, to="pay/", amount="20 000", final="on")
    assert "has changed since you opened it" in text_of(
        submit(client, page, to="pay/", amount="20 000")
    )
    assert (Claim.objects.get().status, Claim.objects.get().paid) == ("paid", 20_000_00)


def test_a_claim_in_the_api(contract, api):
    client = api("claims")
    claim = client.post(
        f"/api/v1/contracts/{contract.pk}/members/1/claims/",
        {"cover": "death", "event_on": "2026-07-01"},
    ).json()
    body = {"amount": "100000", "revision": claim["revision"]}
    paid = client.post(f"/api/v1/claims/{claim['id']}/pay/", body)
    assert (claim["reserve"], paid.json()["status"]) == ("100000.00", "paid")
    assert client.post(f"/api/v1/claims/{claim['id']}/pay/", body).status_code == 409


@pytest.mark.parametrize(("first", "again"), [("PO 17", "po-17"), ("", "")])
def test_a_part_payment_is_recorded_once(register, step, first, again):
    claim = step(settlement.pay, register(), 500, final=False, on=DAY, reference=first)
    with pytest.raises(Conflict, match="already recorded"):
        step(settlement.pay, claim, 500, final=False, on=DAY, reference=again)
    assert step(settlement.pay, claim, 500, final=False, on=DAY, reference="PO 18").paid == 1000


@pytest.mark.parametrize(("cover", "told"), [("death", 1), ("injury", 0)])
def test_paying_for_a_death_tells_sales_once_that_the_cover_has_ended(
    register, step, sales, cover, told
):
    claim = register(cover)
    for amount in (100, 200):
        step(settlement.pay, claim, amount, final=False, on=DAY)
    assert sum("/1 from 2026-07-02" in str(n.text) for n in sales.notices.all()) == told


@pytest.mark.parametrize(
    ("role", "sees"), [("sales", False), ("manager", False), ("actuary", True), ("claims", True)]
)
def test_those_who_can_learn_whose_a_claim_is_do_not_see_its_cover(
    register, pages, api, role, sees
):
    claim = register(amount=100)
    client = pages(role)
    listed = api(role).get("/api/v1/claims/").json()["results"][0]
    shows_cover = [
        "Injury" in text_of(client.get(claim.get_absolute_url())),
        "50,000.00" in text_of(client.get(claim.get_absolute_url())),
        "Injury" in text_of(client.get("/claims/")),
        "Injury" in text_of(client.get("/ledger/?kind=reserve")),
        "Injury" in str(list(workbook_of(client.get("/claims/?export")).active.values)),
        "Injury"
        in str(list(workbook_of(client.get("/ledger/?kind=reserve&export")).active.values)),
        "injury" in api(role).get("/api/v1/ledger/?kind=reserve").content.decode(),
        "cover" in listed,
        "sum_insured" in listed,
    ]
    assert shows_cover == [sees] * len(shows_cover)
