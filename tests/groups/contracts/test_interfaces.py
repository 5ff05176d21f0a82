"""A contract's year through the commands, the pages and the API."""

import io
import json
import re
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from core.jobs import runner
from core.models import Job
from groups.models import Change, Contract, Upload
from ledger.billing import arrears
from tests.forms import submit
from tests.helpers import (
    CENSUSES,
    FLAT,
    SAMPLES,
    assert_books_agree,
    file,
    make_contract,
    many_people,
    send_list,
    staff,
    text_of,
    workbook_of,
)
from underwriting.models import Case

NEW = "013,New Person,1985-06-13,M,100000,yes,"


def command(*arguments):
    out = io.StringIO()
    call_command(*map(str, arguments), "--json", stdout=out, stderr=io.StringIO())
    return json.loads(out.getvalue())


def take_over(*options, census=SAMPLES / "census.csv"):
    return command(
        "import_contract",
        census,
        "--plan",
        SAMPLES / "plan.toml",
        "--number",
        "Д-1",
        "--employer",
        "Приклад",
        *options,
    )


@pytest.mark.django_db
class TestCommands:
    def test_a_contract_is_taken_over_once_with_its_members_accepted(self):
        assert take_over("--paid", "232282.04") == {
            "contract": "Д-1",
            "members": 40,
            "premium": "929128.18",
        }
        contract = Contract.objects.get()
        assert (
            Case.objects.count(),
            arrears.statement(contract.account, date(2027, 3, 1)).arrears,
        ) == (0, 0)
        with pytest.raises(CommandError, match="already a contract Д-1"):
            take_over()

    @pytest.mark.parametrize("name", CENSUSES)
    def test_the_same_people_in_another_file_change_nothing(self, name):
        take_over()
        result = command("update_members", "Д-1", SAMPLES / name, "--effective", "2027-07-01")
        assert [result[key] for key in ("joiners", "leavers", "changed", "premium_change")] == [
            0,
            0,
            0,
            "0.00",
        ]
        assert not Change.objects.get(kind="list").events.exists()

    def test_a_dry_run_gives_the_same_figures_and_stores_nothing(self, tmp_path):
        take_over()
        lines = (SAMPLES / "census.csv").read_text("utf-8").splitlines()
        (tmp_path / "new.csv").write_text("\n".join([*lines[:2], *lines[3:]]), "utf-8")
        arguments = ("update_members", "Д-1", tmp_path / "new.csv", "--effective", "2027-07-01")
        dry = command(*arguments, "--dry-run")
        # 634,680 at 13.1791, 4.2058 and 3.296, and half of it at 17.4198, each x 184/365.
        assert (dry["leavers"], dry["premium_change"], Change.objects.count()) == (1, "-9403.54", 1)
        assert command(*arguments) == dry
        assert_books_agree(Contract.objects.get())

    @pytest.mark.parametrize(
        ("number", "day", "cause"),
        [
            ("Д-2", "2027-07-01", "no contract Д-2"),
            ("Д-1", "July", "must be a date"),
            ("Д-1", "2028-01-01", "must be from"),
        ],
    )
    def test_bad_input_names_its_cause(self, number, day, cause):
        take_over()
        with pytest.raises(CommandError, match=cause):
            command("update_members", number, SAMPLES / "census.csv", "--effective", day)

    def test_a_list_with_a_repeat_is_taken_over_only_without_it(self, tmp_path):
        lines = (SAMPLES / "census.csv").read_text("utf-8").splitlines()
        (tmp_path / "twice.csv").write_text("\n".join([*lines, lines[5]]), "utf-8")
        with pytest.raises(CommandError, match="same person as in row 6"):
            take_over(census=tmp_path / "twice.csv")
        assert take_over("--skip-bad-rows", census=tmp_path / "twice.csv")["premium"] == "929128.18"


def digest(page):
    return re.search(r'name="apply" value="(\w+)"', page.content.decode())[1]


class TestPages:
    def preview(self, client, contract, content):
        data = {"effective": "2026-07-01", "file": file(content)}
        return client.post(f"/contracts/{contract.pk}/list/", data, follow=True)

    def test_a_list_shows_its_effect_before_it_is_applied_once(self, contract, pages):
        client = pages()
        preview = self.preview(client, contract, staff(n1=None, n2=None, n13=NEW))
        assert "Joiners 1 Leavers 2 Changed cover 0 Refund" in text_of(preview)
        assert Change.objects.count() == 1
        for _ in range(2):
            assert "2. New staff list" in text_of(submit(client, preview, action="accept"))
        assert Change.objects.count() == 2

    def test_a_preview_that_the_contract_has_overtaken_is_not_applied(self, contract, pages, sales):
        client = pages()
        preview = self.preview(client, contract, staff(n1=None))
        send_list(contract, staff(n13=NEW), date(2026, 3, 1), by=sales)
        refused = submit(client, preview, action="accept")
        assert "has changed since this preview" in text_of(refused)
        assert "Leavers 2" in text_of(submit(client, refused, action="apply"))

    def test_a_single_change_is_applied_only_as_it_was_shown(self, contract, pages):
        client = pages()
        form = client.get(f"/contracts/{contract.pk}/members/1/edit/")
        shown = submit(client, form, effective="2026-07-01", sum_insured="110 000")
        again = submit(client, shown, apply=digest(shown), sum_insured="112 000")
        assert Change.objects.count() == 1
        submit(client, again, apply=digest(again))
        assert contract.periods.filter(insured__number=1).last().death_sum == 112_000_00

    @pytest.mark.parametrize(
        ("path", "fields", "members"),
        [
            (
                "members/new/",
                {"staff_number": "x", "age": "30", "sex": "male", "sum_insured": "5000"},
                13,
            ),
            ("members/1/leave/", {}, 11),
            ("cancel/", {}, 0),
        ],
    )
    def test_who_is_covered_on_any_day_follows_each_change_and_its_reversal(
        self, contract, pages, path, fields, members
    ):
        client = pages()
        base = f"/contracts/{contract.pk}/"

        def confirm(url, **typed):
            shown = submit(client, client.get(url), **typed)
            submit(client, shown, apply=digest(shown))

        def covered(day):
            return list(workbook_of(client.get(f"{base}members/?on={day}&export")).active.values)[
                1:
            ]

        confirm(base + path, effective="2026-07-01", **fields)
        assert (len(covered("2026-06-30")), len(covered("2026-07-01"))) == (12, members)
        assert covered("2026-06-30")[0][6:8] == (100_000, 50_000)
        confirm(f"{base}changes/2/reverse/")
        assert len(covered("2026-07-01")) == 12


class TestApi:
    def send(self, client, contract, content, **fields):
        data = {"file": file(content), "effective": "2026-07-01", **fields}
        return client.post(f"/api/v1/contracts/{contract.pk}/lists/", data, format="multipart")

    def test_a_list_can_be_tried_applied_and_reversed(self, contract, api):
        client = api()
        base = f"/api/v1/contracts/{contract.pk}"
        tried = self.send(client, contract, staff(n1=None), dry_run=True).json()
        assert (
            tried["leavers"],
            tried["change"],
            Upload.objects.filter(contract=contract).count(),
        ) == (1, None, 0)
        assert (
            self.send(client, contract, staff(n1=None), revision=contract.revision - 1).status_code
            == 409
        )
        assert self.send(client, contract, staff(n1=None)).json() == {**tried, "change": 2}
        assert client.get(f"{base}/cover/?on=2026-07-01").json()["count"] == 11
        client.post(f"{base}/changes/2/reverse/")
        assert float(client.get(f"{base}/").json()["premium"]) * 100 == contract.premium

    def test_single_changes_go_together(self, contract, api):
        body = {
            "effective": "2026-07-01",
            "joiners": [{"staff_number": "x", "age": 30, "sex": "female", "sum_insured": "5000"}],
            "leavers": [1],
            "changes": [{"number": 2, "sum_insured": "110000"}],
        }
        result = api().post(f"/api/v1/contracts/{contract.pk}/changes/", body).json()
        assert (result["joiners"], result["leavers"], result["changed"]) == (1, 1, 1)
        periods = api().get(f"/api/v1/contracts/{contract.pk}/members/2/").json()["periods"]
        assert [period["covers"]["death"]["sum_insured"] for period in periods] == [
            "100000.00",
            "110000.00",
        ]

    def test_a_large_list_is_a_job_that_is_safe_to_run_twice(self, sales, api):
        contract = make_contract(sales, many_people(12), FLAT)
        job = self.send(api(), contract, many_people(7000)).json()
        for _ in range(2):
            Job.objects.update(state="queued")
            runner.run_job(job["id"])
        assert (Job.objects.get().result["joiners"], Change.objects.count()) == (6988, 2)
        assert_books_agree(contract)
