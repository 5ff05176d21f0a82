"""Member 1 applies for 1,000,000, against a free cover limit of 259,000."""

import socket
from datetime import date, timedelta
from decimal import Decimal

import pytest

from core.activity import mail_queue
from core.messages import Conflict, Refusal
from core.models import Notice, Role
from core.people.identity import Identity
from groups.contracts.changes import applying, reversing, typed_changes
from groups.models import Contract
from portfolio.operations import daily
from pricing.engine.covers import Loading
from tests.forms import submit
from tests.helpers import (
    FIRST,
    assert_books_agree,
    cover_on,
    file,
    gather,
    make_contract,
    pdf_text,
    send_list,
    staff,
    text_of,
)
from underwriting import cases, decisions, evidence
from underwriting.assessment import CaseAssessment
from underwriting.models import Case

MARCH = date(2026, 3, 1)
LIMIT = 259_000
RICH = "001,Person Number1,1985-06-01,M,1000000,yes,"


@pytest.fixture
def contract(sales):
    return make_contract(sales, staff(n1=RICH))


@pytest.fixture
def case(contract):
    return Case.objects.get()


@pytest.fixture
def decide(underwriter):
    def call(case, outcome, *, ready=True, **terms):
        case = Case.objects.get(pk=case.pk)
        if ready:
            gather(case, underwriter)
        arguments = {"effective_on": MARCH, "reason": "Because", "today": MARCH, **terms}
        return decisions.decide(case, outcome=outcome, **arguments, by=underwriter)

    return call


@pytest.fixture
def alone(sales):
    def call(purpose="key-person", death=1_000_000_00, identity=None, **facts):
        who = identity or Identity("Key Person", "1980-01-01", "")
        return cases.open_alone(
            who,
            purpose=purpose,
            context="",
            sums={"death": death},
            starts_on=FIRST,
            years=3,
            facts=facts,
            today=FIRST,
            by=sales,
        )

    return call


def missing(case):
    return [item.need.value for item in CaseAssessment(Case.objects.get(pk=case.pk)).missing]


class TestDecisions:
    def test_nothing_is_accepted_while_something_is_missing(self, case, decide):
        with pytest.raises(Conflict, match=r"still needs: Medical questionnaire.*Security check"):
            decide(case, "standard", ready=False)
        assert Case.objects.get().status == "open"

    def test_standard_terms_bring_the_whole_sum_from_their_date(self, contract, case, decide):
        decide(case, "standard")
        assert [
            cover_on(contract, 1, day)["death"] for day in (MARCH - timedelta(days=1), MARCH)
        ] == [LIMIT, 10**6]
        assert_books_agree(contract)

    def test_accepted_from_the_start_the_premium_is_the_quotes(self, contract, case, decide):
        decide(case, "standard", effective_on=FIRST)
        assert Contract.objects.get().premium == contract.quote.premium

    def test_a_percentage_multiplies_the_net_rate_and_a_per_mille_adds_to_it_before_expenses(
        self, contract, case, decide
    ):
        decide(case, "special", loadings={"injury": Loading("50", "2")})
        assert contract.periods.get(start=MARCH).held["injury"].rate_per_mille == round(
            (Decimal("7.5") * Decimal("1.5") + 2) / Decimal("0.65"), 4
        )

    @pytest.mark.parametrize(
        ("outcome", "terms", "cover"),
        [
            ("special", {"accepted": 400_000_00}, {"death": 400_000, "injury": 200_000}),
            ("special", {"loadings": {"injury": Loading(declined=True)}}, {"death": 10**6}),
            ("special", {"accidents_only": True}, {"stand-in": 10**6, "injury": 500_000}),
            ("declined", {}, {"death": LIMIT, "injury": LIMIT / 2}),
            ("declined", {"accepted": 0}, {}),
            (
                "postponed",
                {"postponed_to": date(2026, 9, 1)},
                {"death": LIMIT, "injury": LIMIT / 2},
            ),
        ],
    )
    def test_each_kind_of_decision_sets_the_cover(
        self, contract, case, decide, outcome, terms, cover
    ):
        decide(case, outcome, ready=outcome == "special", **terms)
        assert cover_on(contract, 1, MARCH) == cover
        assert_books_agree(contract)

    @pytest.mark.parametrize(
        ("outcome", "terms", "cause"),
        [
            ("standard", {"exclusion": "Diving"}, "standard terms have none"),
            ("special", {}, "Special terms have a loading"),
            ("standard", {"reason": " "}, "Say why"),
            ("standard", {"effective_on": date(2027, 1, 1)}, "date must be from"),
            ("special", {"accepted": 10**8 + 1}, "sum must be from"),
            ("declined", {"accepted": 10**8}, "sum must be from"),
            ("postponed", {}, "date to look again"),
            ("special", {"loadings": {"death": Loading("-10")}}, "from 0 to 1,000%"),
            ("special", {"loadings": {"road-death": Loading("10")}}, "must be one of"),
            ("special", {"loadings": {"death": Loading("151")}}, "reinsurer's approval"),
        ],
    )
    def test_a_decision_that_cannot_be_is_refused(self, case, decide, outcome, terms, cause):
        with pytest.raises(Refusal, match=cause):
            decide(case, outcome, **terms)

    def test_a_lower_sum_may_need_less(self, case, decide, underwriter):
        for need in ("questionnaire", "employers-rule"):
            evidence.record(case, need=need, outcome="received", by=underwriter)
        assert decide(case, "special", ready=False, accepted=500_000_00).accepted == 500_000_00

    def test_undoing_a_decision_reverses_its_premium_and_keeps_the_evidence(
        self, contract, case, decide, underwriter
    ):
        decide(case, "special", loadings={"death": Loading("100")})
        decisions.undo(Case.objects.get(), today=MARCH, by=underwriter)
        assert (Contract.objects.get().premium, Case.objects.get().status, missing(case)) == (
            contract.premium,
            "open",
            [],
        )

    def test_terms_outlast_the_same_list_and_reach_the_certificate_without_the_reason(
        self, contract, case, decide, sales, pages
    ):
        decide(
            case, "special", loadings={"death": Loading("50")}, exclusion="Diving", reason="Private"
        )
        assert send_list(contract, staff(n1=RICH), date(2026, 5, 1), by=sales)["change"] is None
        text = pdf_text(pages().get(f"/contracts/{contract.pk}/members/1/pdf/").content)
        assert "loaded by 50%" in text
        assert "Excluded: Diving" in text
        assert "Private" not in text

    def test_a_declined_member_is_not_accepted_by_leaving_and_returning(
        self, contract, case, decide, sales
    ):
        decide(case, "declined", ready=False, accepted=0)
        send_list(contract, staff(n1=None), date(2026, 4, 1), by=sales)
        send_list(contract, staff(), date(2026, 5, 1), by=sales)
        assert "death" not in cover_on(contract, 1, date(2026, 5, 1))
        assert Case.objects.get(status="open").reasons == ["reinstatement"]

    def test_a_change_of_job_sends_an_underwritten_member_back(self, contract, case, decide, sales):
        def move(number, job, month):
            proposal = typed_changes.one_by_one(
                Contract.objects.get(),
                effective=date(2026, month, 1),
                changes={number: {"job": job}},
            )
            applying.apply(proposal, today=MARCH, by=sales)

        for number in (1, 2):
            move(number, "Clerk", 1)
        decide(case, "standard")
        for number in (1, 2):
            move(number, "Diver", 6)
        assert Case.objects.get(status="open").reasons == ["job-change"]
        assert cover_on(contract, 1, date(2026, 6, 1))["death"] == 10**6


class TestEvidence:
    def test_security_may_be_waived_with_a_reason_or_added(self, case, underwriter, alone):
        with pytest.raises(Refusal, match="Say why"):
            evidence.record(case, need="security", outcome="waived", by=underwriter)
        evidence.record(
            case, need="security", outcome="waived", note="Slight excess", by=underwriter
        )
        small = alone("family", 100_00)
        evidence.record(small, need="security", outcome="required", by=underwriter)
        assert "security" not in missing(case)
        assert "security" in missing(small)

    @pytest.mark.parametrize(
        ("need", "outcome"), [("reinsurer", "waived"), ("management", "received")]
    )
    def test_an_underwriter_cannot_stand_in_for_others(self, case, underwriter, need, outcome):
        with pytest.raises(Refusal, match=r"cannot be waived|Only a manager"):
            evidence.record(case, need=need, outcome=outcome, note="x", by=underwriter)

    def test_a_clearance_lapses_when_the_sum_at_risk_grows(self, case, underwriter, alone):
        gather(case, underwriter)
        alone("family", 100, Identity("Person Number1", "1985-06-01", ""))
        assert missing(case) == ["security"]

    def test_evidence_is_overdue_after_sixty_days_and_the_underwriter_is_told_once(
        self, case, underwriter
    ):
        def flagged(days):
            daily.run(FIRST + timedelta(days=days))
            return Case.objects.get().is_overdue

        assert [flagged(days) for days in (60, 61, 62)] == [False, True, True]
        assert sum("overdue" in str(notice) for notice in underwriter.notices.all()) == 1
        gather(Case.objects.get(), underwriter)
        assert not flagged(63)

    def test_a_postponed_case_opens_again_on_its_day(self, case, decide):
        decide(case, "postponed", ready=False, postponed_to=date(2026, 9, 1))
        for day, status in ((date(2026, 8, 31), "decided"), (date(2026, 9, 1), "open")):
            daily.run(day)
            assert Case.objects.get().status == status
        decide(case, "standard", effective_on=date(2026, 9, 1))
        assert cover_on(Contract.objects.get(), 1, date(2026, 9, 1))["death"] == 10**6


class TestManagement:
    def test_business_cover_is_cleared_and_then_signed(self, alone, users, decide):
        case = alone()
        underwriter = users["underwriter"]
        with pytest.raises(Conflict, match="must clear the case first"):
            cases.ask_management(Case.objects.get(), by=underwriter)
        gather(case, underwriter)
        cases.ask_management(case, by=underwriter)
        assert "waits for your approval" in str(users["manager"].notices.get())
        with pytest.raises(Conflict, match="Management's approval"):
            decide(case, "standard")
        cases.sign(Case.objects.get(), approve=True, by=users["manager"])
        assert decide(case, "standard").accepted == 1_000_000_00

    def test_nobody_approves_their_own_request(self, alone, underwriter):
        gather(case := alone(), underwriter)
        cases.ask_management(case, by=underwriter)
        underwriter.role = Role.MANAGER
        with pytest.raises(Conflict, match="own request"):
            cases.sign(case, approve=True, by=underwriter)

    def test_an_approval_does_not_cover_a_larger_total(self, alone, users):
        gather(case := alone(), users["underwriter"])
        cases.ask_management(case, by=users["underwriter"])
        cases.sign(case, approve=True, by=users["manager"])
        other = alone("family", 100)
        assert "management" in missing(case)
        cases.withdraw(other, by=users["sales"])
        assert missing(case) == []

    def test_the_reinsurers_clearance_does_not_cover_a_larger_rider(self, alone, users):
        case = alone(death=9_000_000_00)
        gather(case, users["underwriter"])
        assert "reinsurer" not in missing(case)
        Case.objects.update(sums={**case.sums, "critical-illness": 1_000_000_00})
        assert "reinsurer" in missing(case)

    def test_the_beneficiary_of_business_cover_is_fixed(self, alone):
        with pytest.raises(Refusal, match="paid to the company"):
            alone(beneficiary="family")
        with pytest.raises(Refusal, match="partner's share"):
            alone("partner")


class TestNotices:
    def test_without_a_mail_server_people_are_told_only_in_the_app(self, case, pages, mailoutbox):
        mail_queue.send_mail()
        assert "New cases to underwrite: 1" in text_of(pages("underwriter").get("/inbox/"))
        assert mailoutbox == []

    def test_mail_waits_for_the_server_and_then_goes_once_in_the_users_language(
        self, settings, underwriter, alone, mailoutbox
    ):
        settings.MAIL_IS_SET = True
        working = settings.EMAIL_BACKEND
        underwriter.email = "underwriter@example.com"
        underwriter.save()
        case = alone()
        with socket.socket() as closed:
            closed.bind(("127.0.0.1", 0))
            settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
            settings.EMAIL_HOST, settings.EMAIL_PORT = closed.getsockname()
            mail_queue.send_mail()
        assert Notice.objects.get().to_mail
        settings.EMAIL_BACKEND = working
        mail_queue.send_mail()
        mail_queue.send_mail()
        [mail] = mailoutbox
        assert mail.subject.startswith("Нові справи")
        assert case.get_absolute_url() in mail.body


def test_a_case_in_the_pages_from_the_queue_to_the_decision(contract, case, pages):
    client = pages("underwriter")
    url = case.get_absolute_url()
    assert case.number in text_of(client.get("/"))
    page = client.get(url)
    assert "Sum above the free cover limit" in text_of(page)
    assert "1,000,000.00, is above 500,000" in text_of(page)
    letter = pdf_text(client.get(f"{url}letter/").content)
    assert "Medical questionnaire" in letter
    assert "Security" not in letter
    vitals = {"height": 180, "weight": 75, "systolic": 120, "diastolic": 80, "pulse": 60}
    swapped = {**vitals, "systolic": 80, "diastolic": 130}
    page = submit(client, client.get(f"{url}questionnaire/"), **swapped)
    assert "below the systolic" in text_of(page)
    page = submit(client, page, **vitals)
    for need in missing(case):
        page = submit(
            client,
            client.get(url),
            to="evidence/",
            need=need,
            outcome="received",
            file=file("<script>", "scan.html"),
        )
    download = client.get(f"{url}evidence/{case.evidence.first().pk}/")
    assert (download["Content-Type"], download["Content-Disposition"][:10]) == (
        "application/octet-stream",
        "attachment",
    )
    page = submit(
        client, client.get(f"{url}decide/"), outcome="special", percent_death="25,5", reason="Build"
    )
    assert "rate loaded by 25.5%" in text_of(page)
    assert "is decided" in text_of(pages("sales").get("/inbox/"))


def test_a_key_person_case_in_the_api(api):
    sales = api("sales")
    underwriter = api("underwriter")
    manager = api("manager")
    body = {
        "purpose": "key-person",
        "name": "Key Person",
        "birth_date": "1990-01-01",
        "starts_on": "2026-01-01",
    }
    case = sales.post("/api/v1/cases/", {**body, "years": 6, "sums": {"death": "100000"}}).json()
    url = f"/api/v1/cases/{case['id']}"
    vitals = {"height": 180, "weight": 75, "systolic": 120, "diastolic": 80, "pulse": 60}
    underwriter.post(f"{url}/questionnaire/", vitals)
    for need in ("security", "monitoring"):
        underwriter.post(f"{url}/evidence/", {"need": need, "file": file("x")}, format="multipart")
    case_file = underwriter.get(f"{url}/file/").json()
    assert "key-person-term" in [finding["code"] for finding in case_file["findings"]]
    assert [item["need"] for item in case_file["items"] if item["state"] == "missing"] == [
        "management"
    ]
    underwriter.post(f"{url}/management/")
    manager.post(f"{url}/approve/")
    underwriter.post(
        f"{url}/decide/",
        {"outcome": "special", "reason": "x", "loadings": {"death": {"per_mille": 1.5}}},
    )
    assert "1.5 per mille" in sales.get(f"{url}/").json()["decision"]["terms"][1]


class TestWhenTheMemberChanges:
    def leave(self, sales):
        proposal = typed_changes.one_by_one(Contract.objects.get(), effective=MARCH, leavers=[1])
        return applying.apply(proposal, today=MARCH, by=sales)

    def test_reversing_a_leaver_brings_back_the_same_case(self, case, sales, underwriter):
        gather(case, underwriter)
        change = self.leave(sales)
        assert Case.objects.get().status == "withdrawn"
        applying.apply(reversing.reversal(change), today=MARCH, by=sales)
        again = Case.objects.get()
        assert (again.status, again.owner, missing(again)) == ("open", underwriter, [])

    def test_someone_who_returns_later_has_a_new_case(self, contract, sales):
        self.leave(sales)
        send_list(contract, staff(n1=RICH), date(2026, 6, 1), by=sales)
        assert [case.status for case in Case.objects.all()] == ["withdrawn", "open"]

    @pytest.mark.parametrize(("mistaken", "status"), [(True, "open"), (False, "decided")])
    def test_a_postponed_case_opens_again_only_for_a_member(
        self, case, decide, sales, mistaken, status
    ):
        decide(case, "postponed", ready=False, postponed_to=date(2026, 9, 1))
        change = self.leave(sales)
        if mistaken:
            applying.apply(reversing.reversal(change), today=MARCH, by=sales)
        cases.reopen_postponed(date(2026, 9, 1))
        assert Case.objects.get().status == status

    def test_a_sum_set_after_a_decision_does_not_outlive_it(
        self, contract, case, decide, sales, underwriter
    ):
        decide(case, "standard")
        lower = staff(n1=RICH.replace("1000000", "900000"))
        number = send_list(contract, lower, date(2026, 6, 1), by=sales)["change"]
        with pytest.raises(Conflict, match=f"Change {number} rests on this decision"):
            decisions.undo(Case.objects.get(), today=MARCH, by=underwriter)
        change = Contract.objects.get().changes.get(number=number)
        applying.apply(reversing.reversal(change), today=MARCH, by=sales)
        decisions.undo(Case.objects.get(), today=MARCH, by=underwriter)
        assert cover_on(contract, 1, date(2026, 6, 1))["death"] == LIMIT


def test_a_declined_member_is_not_counted_as_covered(sales, decide, pages):
    contract = make_contract(sales, staff(n1=RICH.replace("yes", "no")))
    decide(Case.objects.get(), "declined", ready=False)
    assert pages().get(contract.get_absolute_url()).context["members"]["all"] == 11


def test_a_case_sent_to_management_too_soon_keeps_its_page_and_note(alone, pages):
    client = pages("underwriter")
    page = submit(client, client.get(alone().get_absolute_url()), to="management/", note="Urgent")
    assert all(text in text_of(page) for text in ("must clear the case first", "Urgent"))
