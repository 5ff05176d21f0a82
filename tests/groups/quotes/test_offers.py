"""A quote's life, through the functions that the pages and the API share."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection

from core.activity import audit
from core.documents import letterhead
from core.messages import Conflict, Refusal
from core.models import Letterhead, Role
from core.uploads import workflow
from groups.census import uploads
from groups.employers import directory
from groups.models import Census, Member, Quote, Upload
from groups.quotes import documents, drafting, member_edits, offers
from portfolio.operations import daily
from pricing.models import BasisVersion
from tests.helpers import DISCOUNTED, FLAT, START, file, make_quote, pdf_text
from tests.together import at_once

TODAY = date(2026, 12, 1)


def reloaded(quote):
    return Quote.objects.get(pk=quote.pk)


def set_terms(quote, terms, by):
    drafting.save_option(quote, quote.options.first(), name="A", terms=terms, by=by)


@pytest.fixture
def offered(quote, sales):
    offers.issue(quote, by=sales, today=TODAY)
    return quote


@pytest.fixture
def referred(quote, sales):
    set_terms(quote, DISCOUNTED, sales)
    offers.refer(quote, by=sales)
    return quote


class TestApproval:
    @pytest.mark.parametrize(("terms", "staff"), [(DISCOUNTED, None), (FLAT, 45)])
    def test_a_discount_or_a_shortfall_is_issued_only_once_approved(
        self, sales, underwriter, terms, staff
    ):
        quote = make_quote(sales, terms=terms, staff=staff)
        with pytest.raises(Conflict, match="must first approve: A"):
            offers.issue(quote, by=sales, today=TODAY)
        offers.refer(reloaded(quote), by=sales)
        offers.decide(reloaded(quote), approve=True, by=underwriter)
        offers.issue(reloaded(quote), by=sales, today=TODAY)
        assert reloaded(quote).status == "offered"

    def test_an_approval_lapses_when_the_terms_change(self, referred, sales, underwriter):
        offers.decide(referred, approve=True, by=underwriter)
        drafting.change(referred, {"broker": "Брокер"}, by=sales)
        drafting.save_option(referred, None, name="B", terms=FLAT, by=sales)
        assert offers.unapproved(referred) == []
        set_terms(referred, {**FLAT, "adjustment": 0.5}, sales)
        assert [option.name for option in offers.unapproved(referred)] == ["A"]

    def test_an_approval_lapses_when_the_list_changes_the_price(self, referred, sales, underwriter):
        offers.decide(referred, approve=True, by=underwriter)
        member_edits.remove(referred, 2, by=sales)
        assert offers.unapproved(referred)

    def test_a_rejection_needs_a_reason_and_approves_nothing(self, referred, underwriter):
        with pytest.raises(Refusal, match="Say why"):
            offers.decide(reloaded(referred), approve=False, by=underwriter)
        offers.decide(referred, approve=False, by=underwriter, note="Too low")
        assert (referred.status, len(offers.unapproved(referred))) == ("draft", 1)

    def test_nobody_approves_their_own_request(self, referred, sales):
        sales.role = Role.UNDERWRITER
        with pytest.raises(Conflict, match="own request"):
            offers.decide(referred, approve=True, by=sales)

    def test_while_it_is_referred_only_the_underwriter_sets_terms(
        self, referred, sales, underwriter
    ):
        with pytest.raises(Conflict, match="with the underwriter"):
            set_terms(reloaded(referred), FLAT, sales)
        set_terms(referred, {**FLAT, "adjustment": 0.95}, underwriter)
        offers.withdraw(referred, by=sales)
        assert referred.options.get().figures.factors.adjustment == 0.95

    def test_only_an_underwriter_rates_everyone_at_one_age(self, quote, sales, underwriter):
        terms = {**FLAT, "months": 24, "rate_as": {"age": 60, "sex": "male"}}
        with pytest.raises(Refusal, match="Only an underwriter"):
            set_terms(reloaded(quote), terms, sales)
        set_terms(quote, terms, underwriter)
        set_terms(quote, {**terms, "commission": 0.1}, sales)
        assert "rate_as" not in offers.copy(quote, by=sales, today=TODAY).options.get().terms


class TestIssue:
    @pytest.mark.parametrize(
        "change",
        [
            lambda quote, by: set_terms(quote, FLAT, by),
            lambda quote, by: drafting.change(quote, {"staff": 41}, by=by),
            lambda quote, by: drafting.remove_option(quote.options.get(), by=by),
            lambda quote, by: member_edits.remove(quote, 2, by=by),
            lambda quote, by: member_edits.save(quote, 2, {"sex": "male"}, by=by),
        ],
    )
    def test_an_offer_is_frozen(self, offered, sales, change):
        with pytest.raises(Conflict, match="frozen"):
            change(offered, sales)

    def test_the_offer_reads_the_same_whatever_changes_later(self, offered, users, sales):
        before = pdf_text(documents.offer_pdf(offered).content)
        directory.save(offered.employer, {"name": "Нова назва"}, by=sales)
        letterhead.change({"name": "Інший страховик"}, by=users["manager"], seen=1)
        member_edits.save(
            offers.revise(offered, by=sales), 7, {"name": "Інший", "sex": "female"}, by=sales
        )
        assert pdf_text(documents.offer_pdf(reloaded(offered)).content) == before
        assert "Левченко Богдан" in before

    def test_a_quote_prices_by_its_own_copy_of_the_basis(self, quote, sales):
        dearer = quote.basis.rules.model_dump_json().replace('"rate":0.0016', '"rate":0.0032')
        terms = {**FLAT, "covers": {"accidental-death": 1}, "commission": 0, "admin": 0}
        quote.basis = BasisVersion.objects.create(code="ua-2023", version=0, data=dearer)
        assert drafting.price(quote, terms).figures.covers["accidental-death"].rate_per_mille == 3.2
        with pytest.raises(TypeError):
            BasisVersion.objects.update(data=dearer)

    def test_a_premium_of_nothing_is_not_offered(self, quote, sales):
        set_terms(quote, {"sum_insured": {"flat": 0.01}}, sales)
        with pytest.raises(Conflict, match="is zero"):
            offers.issue(quote, by=sales, today=TODAY)

    def test_no_offer_goes_out_without_the_insurers_details(self, quote, sales):
        with connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {Letterhead._meta.db_table}")
        with pytest.raises(Conflict, match="insurer's details"):
            offers.issue(quote, by=sales, today=TODAY)

    def test_an_option_that_no_longer_prices_says_why_and_blocks_the_offer(self, quote, sales):
        set_terms(quote, {"sum_insured": {"salary_multiple": 1, "salary_period": "monthly"}}, sales)
        member_edits.save(quote, 5, {"salary": None}, by=sales)
        assert quote.premium is None
        assert "rows 5" in str(quote.options.get().cause)
        with pytest.raises(Conflict, match="has no price"):
            offers.issue(quote, by=sales, today=TODAY)

    def test_each_step_is_in_the_audit_trail_with_who_did_it(self, referred, sales, underwriter):
        offers.decide(referred, approve=True, by=underwriter)
        events = list(audit.history(referred))
        assert [(e.action, e.actor.username) for e in events[:3]] == [
            ("quote.approved", "underwriter"),
            ("quote.referred", "sales"),
            ("quote.option-saved", "sales"),
        ]
        assert events[2].changes == {"adjustment": [None, "0.9"]}


class TestAfterIssue:
    def test_an_offer_stands_for_thirty_days_and_the_daily_run_expires_it_once(self, offered):
        daily.run(date(2026, 12, 31))
        assert reloaded(offered).status == "offered"
        daily.run(date(2027, 1, 9))
        daily.run(date(2027, 1, 9))
        assert reloaded(offered).status == "expired"
        assert audit.history(offered).filter(action="quote.expired").count() == 1

    def test_a_failing_daily_step_stops_no_other(self, offered, monkeypatch, caplog):
        monkeypatch.setattr(
            daily, "STEPS", {"divide": daily.DailyStep("", lambda as_of: 1 / 0), **daily.STEPS}
        )
        daily.run(date(2027, 2, 1))
        assert reloaded(offered).status == "expired"
        assert "divide" in caplog.text

    def test_an_offer_past_its_day_cannot_be_accepted_even_before_the_daily_run(
        self, offered, sales
    ):
        option = offered.options.get()
        with pytest.raises(Conflict, match="ran out"):
            offers.accept(reloaded(offered), option, by=sales, today=date(2027, 1, 1))
        offers.accept(offered, option, by=sales, today=date(2026, 12, 31))
        assert (offered.status, offered.accepted_option) == ("accepted", option)

    def test_a_new_version_supersedes_the_offer_when_it_is_issued(self, offered, sales):
        second = offers.revise(offered, by=sales)
        with pytest.raises(Conflict, match="Go on with"):
            offers.revise(reloaded(offered), by=sales)
        assert (str(second), reloaded(offered).status) == (f"{offered.number}/2", "offered")
        offers.issue(second, by=sales, today=TODAY)
        assert reloaded(offered).status == "superseded"

    def test_no_new_version_is_issued_once_the_old_one_is_accepted(self, offered, sales):
        second = offers.revise(offered, by=sales)
        offers.accept(offered, offered.options.get(), by=sales, today=TODAY)
        assert reloaded(second).status == "superseded"
        with pytest.raises(Conflict, match="frozen"):
            offers.issue(reloaded(second), by=sales, today=TODAY)


class TestMembers:
    def test_a_correction_prices_the_quote_again_and_leaves_a_copy_alone(self, quote, sales):
        copy = offers.copy(quote, by=sales, today=TODAY)
        member_edits.save(quote, 3, {"birth_date": date(1965, 1, 1)}, by=sales)
        assert quote.premium > reloaded(copy).premium
        assert copy.census.members.get(row=3).birth_date == date(1991, 5, 8)

    def test_a_member_can_be_added_and_removed(self, quote, sales):
        before = quote.premium
        added = member_edits.save(
            quote, None, {"age": 30, "sex": "male", "salary": Decimal("10.5")}, by=sales
        )
        assert (added.row, added.salary, quote.members) == (42, 1050, 41)
        member_edits.remove(quote, added.row, by=sales)
        assert (quote.premium, quote.census.people) == (before, 40)

    @pytest.mark.parametrize(
        ("values", "cause"),
        [
            ({"salary": Decimal(-1)}, "negative"),
            ({"birth_date": None}, "missing"),
            ({"birth_date": date(2030, 1, 1)}, "after the start"),
        ],
    )
    def test_a_bad_correction_stores_nothing(self, quote, sales, values, cause):
        with pytest.raises(Refusal, match=cause):
            member_edits.save(reloaded(quote), 2, {"name": "Changed", **values}, by=sales)
        assert (reloaded(quote).revision, Member.objects.filter(name="Changed").count()) == (
            quote.revision,
            0,
        )

    def test_the_same_person_or_terms_are_not_added_twice(self, quote, sales):
        person = {"name": "Лі Ан", "age": 30, "sex": "male"}
        member_edits.save(quote, None, person, by=sales)
        with pytest.raises(Refusal, match="already in row 42"):
            member_edits.save(reloaded(quote), None, person, by=sales)
        with pytest.raises(Refusal, match="already has these terms"):
            drafting.save_option(quote, None, name="B", terms=FLAT, by=sales)

    def test_jobs_suggest_risk_groups_for_those_without_one(self, sales):
        quote = make_quote(sales, "age,sex,job,risk group\n40,M,ВОДІЙ,\n40,M,Driver,1\n40,M,Poet,")
        member_edits.apply_suggested_groups(quote, by=sales)
        assert [member.risk_group for member in quote.census.members.all()] == [3, 1, None]


def test_an_edit_from_an_old_revision_is_refused(quote, sales):
    seen = quote.revision
    drafting.change(quote, {"broker": "First"}, by=sales, seen=seen)
    with pytest.raises(Conflict, match="changed since"):
        drafting.change(reloaded(quote), {"broker": "Second"}, by=sales, seen=seen)
    assert reloaded(quote).broker == "First"


@pytest.mark.django_db(transaction=True)
class TestAtOnce:
    def test_two_attempts_to_issue_take_effect_once(self, quote, sales):
        def action():
            own = reloaded(quote)
            return lambda: offers.issue(own, by=sales, today=TODAY)

        assert at_once(action) == 1
        assert audit.history(quote).filter(action="quote.issued").count() == 1

    def test_a_list_accepted_twice_makes_one_quote(self, sales):
        upload = uploads.receive(file(), employer_name="Приклад", start=START, by=sales)

        def action():
            own = Upload.objects.get(pk=upload.pk)
            return lambda: workflow.apply(own, skip_bad_rows=False, today=TODAY)

        assert at_once(action) == 1
        assert (Quote.objects.count(), Census.objects.count(), Member.objects.count()) == (1, 1, 40)

    def test_quotes_made_together_get_different_numbers(self, quote, sales):
        def action():
            census = Census.objects.get()
            return lambda: drafting.create(
                census, {"start": START}, by=sales, today=date(2031, 1, 1)
            )

        assert at_once(action, 4) == 4
        assert len(set(Quote.objects.values_list("number", flat=True))) == 5
