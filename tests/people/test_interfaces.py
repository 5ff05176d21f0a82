"""Lists and deaths through the pages, the API and the commands."""

from decimal import Decimal

import pytest
from django.core.management import CommandError

from groups.models import Change
from ledger.models import Claim
from tests.forms import submit, values_on
from tests.groups.contracts.test_interfaces import command
from tests.helpers import FIRST, LAST, file, make_contract, staff, text_of
from tests.people.scheme import (
    by_hand,
    changes_file,
    counts,
    covered,
    dated_list,
    dated_row,
    day,
    ivan,
    joiner,
    other_staff,
)

JOINERS = changes_file(dated_row(13, hired="03.02.2026"), dated_row(14), dated_row(15))
TRANSLITERATED = staff(n1="001,Koval Ivan,1985-06-01,M,100000,yes,")


def preview(client, contract, content, **more):
    data = {"file": file(content), "effective": "2026-03-01", **more}
    return client.post(f"/contracts/{contract.pk}/list/", data, follow=True)


class TestPages:
    def test_a_list_that_empties_the_group_asks_again_and_can_be_read_as_changes(
        self, contract, pages
    ):
        client = pages()
        page = submit(client, preview(client, contract, JOINERS), action="accept")
        assert "makes 12 of the 12 members leave" in text_of(page)
        assert "Confirm that this is the whole list" in text_of(page)
        assert Change.objects.count() == 1

        page = submit(client, page, action="changes-only")
        assert "Joins from 3 Feb 2026 Person Number13" in text_of(page)
        submit(client, page, action="accept")
        assert (Change.objects.first().joiners, Change.objects.first().leavers) == (3, 0)

    def test_it_is_applied_once_it_is_confirmed(self, contract, pages):
        client = pages()
        submit(client, preview(client, contract, JOINERS), action="accept", is_whole="on")
        assert Change.objects.first().leavers == 12

    def test_a_file_sent_as_changes_is_not_asked_about(self, contract, pages):
        page = preview(pages(), contract, JOINERS, holds="changes")
        assert "Is this the whole list?" not in text_of(page)
        assert "Leavers 0" in text_of(page)

    def test_the_preview_shows_a_leavers_last_day(self, contract, pages):
        page = preview(pages(), contract, dated_list(dated_row(1, left="15.03.2026")))
        assert "Leaves last day 15 Mar 2026 Person Number1" in text_of(page)

    def test_a_doubt_is_answered_and_the_answer_can_be_changed(self, contract, pages):
        client = pages()
        page = preview(client, contract, TRANSLITERATED)
        assert "Is this the same person?" in text_of(page)
        page = submit(client, page, action="apply", **{"same_person.2": "no"})
        assert "Joiners 1 Leavers 1" in text_of(page)
        page = submit(client, page, action="apply", **{"same_person.2": "yes"})
        submit(client, page, action="accept")
        assert contract.insured.get(number=1).name == "Koval Ivan"

    def test_a_claim_between_the_preview_and_applying_it_is_noticed(
        self, contract, pages, sales, handler
    ):
        other = make_contract(sales, other_staff(n1=ivan()), employer="Other")
        client = pages()
        page = preview(client, contract, staff(n13=ivan(number="013")))
        handler.register(other, 1, day(2, 2))
        assert "has changed since this preview" in text_of(submit(client, page, action="accept"))

    def test_a_value_that_the_member_has_now_can_be_backdated(self, contract, sales, pages):
        by_hand(contract, day(7, 1), sales, changes={1: {"sum_insured": Decimal(110_000)}})
        client = pages()
        page = client.get(f"/contracts/{contract.pk}/members/1/edit/")
        page = submit(client, page, effective="2026-06-01")
        assert "Sum insured It was “100,000.00” on that day" in text_of(page)
        page = submit(client, page, backdate_sum_insured="on")
        assert "Sum insured: 100,000.00 → 110,000.00" in text_of(page)
        submit(client, page, apply=page.context["digest"])
        assert contract.periods.get(insured__number=1, start=day(6, 1)).death_sum == 110_000_00

    def test_a_sum_is_offered_only_where_the_plan_takes_it_from_the_list(
        self, contract, sales, pages
    ):
        salaries = other_staff().replace("sum insured", "monthly salary")
        by_salary = make_contract(
            sales, salaries, {"sum_insured": {"salary_multiple": 1}}, employer="B"
        )
        for each, is_offered in ((contract, True), (by_salary, False)):
            for address in ("members/1/edit/", "members/new/"):
                fields = values_on(pages().get(f"/contracts/{each.pk}/{address}"))
                assert ("sum_insured" in fields) == is_offered
        proposal = by_hand(by_salary, day(3, 1), sales, changes={1: {"sum_insured": Decimal(5)}})
        assert "has no effect" in str(proposal.warnings[0])

    def test_a_handler_confirms_other_cover_corrects_a_date_and_upholds_a_death(
        self, sales, pages, handler
    ):
        first = make_contract(sales, staff(n1=ivan()))
        other = make_contract(sales, other_staff(n1=ivan("")), employer="Other")
        handler.today = day(6, 1)
        claim = handler.register(first, 1, day(5, 15))
        client = pages("claims")
        page = client.get(claim.get_absolute_url())
        page = submit(client, page, to="date/", event_on="2026-05-05")
        page = submit(
            client,
            client.get(claim.get_absolute_url()),
            to="refuse/",
            reason="War",
            death_stands="on",
        )
        assert covered(other, 1) == [(FIRST, LAST)]
        submit(client, page, to="identify/", is_same_person="on")
        assert covered(first, 1) == covered(other, 1) == [(FIRST, day(5, 5))]


class TestCategoriesAndJobs:
    @pytest.fixture
    def mine(self, sales):
        rows = (
            f"{n:03d},Other Man{n},1970-06-{n:02d},M,{'Підземні' if n % 2 else 'Офіс'}"
            for n in range(1, 13)
        )
        terms = {
            "sum_insured": {"flat": 100_000},
            "occupation_by_category": {"Підземні": 4, "Офіс": 1},
        }
        self.content = "\n".join(["staff no,name,birth date,sex,category", *rows])
        return make_contract(sales, self.content, terms)

    def test_an_unknown_category_is_asked_about_once_for_an_employer(self, mine, pages):
        client = pages()
        row = "\n013,New Man,1980-01-01,M,Підземні роботи"
        page = preview(client, mine, self.content + row)
        [question] = [key for key in values_on(page) if key.startswith("answer.")]
        page = submit(client, page, action="apply", **{question: "Підземні"})
        submit(client, page, action="accept")
        rates = [mine.periods.get(insured__number=n).held["death"].rate for n in (13, 1, 2)]
        assert rates[0] == rates[1] > rates[2]
        page = preview(
            client, mine, self.content + row + "\n014,Next Man,1981-01-01,M,Підземні роботи"
        )
        assert "To go on, we need to know" not in text_of(page)

    def test_a_joiner_with_no_category_is_warned_of(self, mine, sales):
        proposal = by_hand(mine, day(3, 1), sales, joiners=[joiner(13)])
        assert "general risk group: Person Number13" in str(proposal.warnings[-1])

    def test_the_api_warns_by_name_of_an_unknown_category_and_of_a_miner_at_the_office_rate(
        self, mine, api
    ):
        url = f"/api/v1/contracts/{mine.pk}/"
        content = self.content + "\n013,New Man,1980-01-01,M,Підземні роботи"
        listed = api().post(
            f"{url}lists/", {"file": file(content), "effective": "2026-03-01"}, format="multipart"
        )
        assert "Підземні роботи" in listed.json()["warnings"][0]
        miner = {**joiner(14), "category": "Вибій", "job": "Гірник підземний 4 розряду"}
        del miner["sum_insured"]
        typed = api().post(f"{url}changes/", {"effective": "2026-03-01", "joiners": [miner]})
        assert "Вибій" in typed.json()["warnings"][0]
        assert "Гірник" in typed.json()["warnings"][1]


class TestApi:
    def send(self, api, contract, content, **more):
        data = {"file": file(content), "effective": "2026-03-01", **more}
        return api().post(f"/api/v1/contracts/{contract.pk}/lists/", data, format="multipart")

    def test_a_list_that_empties_the_group_adds_a_warning(self, contract, api):
        result = self.send(api, contract, JOINERS, dry_run=True).json()
        assert result["leavers"] == 12
        assert "12 of the 12" in result["warnings"][0]
        assert counts(self.send(api, contract, JOINERS, changes_only=True).json()) == (3, 0, 0)

    def test_a_doubt_is_answered_by_its_row(self, contract, api):
        assert self.send(api, contract, TRANSLITERATED).json()["error"]["code"] == "bad-rows"
        assert counts(
            self.send(api, contract, TRANSLITERATED, other_person=[2], dry_run=True).json()
        ) == (1, 1, 0)
        assert (
            self.send(api, contract, TRANSLITERATED, same_person=[2]).json()["details_changed"] == 1
        )

    def test_a_death_claims_steps(self, sales, api, handler):
        first = make_contract(sales, staff(n1=ivan()))
        other = make_contract(sales, other_staff(n1=ivan("")), employer="Other")
        handler.today = day(6, 1)
        url = f"/api/v1/claims/{handler.register(first, 1, day(5, 15)).pk}/"
        client = api("claims")
        [cover] = client.get(f"{url}other-cover/").json()
        assert cover["was_in_force"] is True
        assert cover["is_same_person"] is None
        for step, body in (
            ("correct-date", {"event_on": "2026-05-05"}),
            ("identify", {"cover": cover["key"], "is_same_person": True}),
            ("refuse", {"reason": "War", "death_stands": True}),
            ("apply-death", {}),
        ):
            answer = client.post(
                f"{url}{step}/", {**body, "revision": Claim.objects.get().revision}
            )
            assert answer.status_code == 200, answer.json()
        assert covered(other, 1) == [(FIRST, day(5, 5))]
        assert "death_stands" not in api("sales").get(url).json()


class TestCommands:
    def update(self, contract, tmp_path, content, *options):
        path = tmp_path / "list.csv"
        path.write_text(content)
        return command(
            "update_members", contract.number, path, "--effective", "2026-03-01", *options
        )

    def test_changes_only_and_warnings(self, contract, tmp_path):
        assert (
            "12 of the 12" in self.update(contract, tmp_path, JOINERS, "--dry-run")["warnings"][0]
        )
        result = self.update(contract, tmp_path, JOINERS, "--changes-only")
        assert (counts(result), result["warnings"]) == ((3, 0, 0), [])
        assert covered(contract, 13) == [(day(2, 3), LAST)]

    def test_a_doubt_is_answered_by_its_row(self, contract, tmp_path):
        with pytest.raises(CommandError, match="may be the member"):
            self.update(contract, tmp_path, TRANSLITERATED)
        assert counts(self.update(contract, tmp_path, TRANSLITERATED, "--same-person", "2")) == (
            0,
            0,
            0,
        )

    def test_check_ledger_lists_two_birth_dates_and_still_succeeds(self, sales, pages):
        make_contract(sales, staff(n1=ivan()))
        assert command("check_ledger")["warnings"] == []
        make_contract(
            sales, other_staff(n1=ivan().replace("1980-01-01", "1980-10-01")), employer="B"
        )
        [warning] = command("check_ledger")["warnings"]
        assert warning["what"] == "One person has these birth dates: 1980-01-01, 1980-10-01"
        assert "1 Jan 1980, 1 Oct 1980" in text_of(pages("claims").get("/people/to-settle/"))
