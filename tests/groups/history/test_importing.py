"""Importing past years and claims."""

import io
import json
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from core.reader.schema import BadRows
from groups.models import ContractYear, Employer, HistoryFile
from ledger.claims import settlement
from ledger.models import Claim, Entry
from portfolio.loss_ratios.report import Book, LossRatioReport
from tests.groups.history.book import CLAIMS, YEARS, claim, load, year
from tests.helpers import SAMPLES, file, text_of, workbook_of

pytestmark = pytest.mark.django_db
FILES = [SAMPLES / f"history-{kind}.csv" for kind in ("contracts", "claims")]


def command(*arguments):
    out = io.StringIO()
    call_command(*map(str, arguments), "--json", stdout=out, stderr=io.StringIO())
    return json.loads(out.getvalue())


def test_the_sample_gives_its_expected_reviews_and_is_safe_to_repeat():
    counts = [command("import_history", *FILES) for _ in range(2)]
    assert [(c["contract_years"], c["claims"]) for c in counts] == [(5, 2), (0, 0)]
    expected = json.loads((SAMPLES / "renewals-2027-01-01.expected.json").read_text())
    assert command("review_renewals", "--as-of", "2027-01-01") == {**expected, "failed": []}
    assert command("review_renewals", "--as-of", "2027-01-01") == {
        **expected,
        "opened": 0,
        "failed": [],
    }
    row = command("loss_ratio", "--as-of", "2027-01-01", "--by", "contract")["rows"][0]
    assert (row["key"], row["earned_premium"], row["incurred"]) == (
        "G-100",
        "2717917.81",
        "900000.00",
    )
    assert {key: row[key] for key in ("gross_loss_ratio", "net_loss_ratio")} == expected["reviews"][
        0
    ]["all_years"]


def test_a_bad_claim_stores_no_year_either(tmp_path):
    (bad := tmp_path / "claims.csv").write_text(CLAIMS + claim(5, contract="G-999"))
    with pytest.raises(
        CommandError, match=r"(?s)In the claims.*Row 2.*no such contract.*Nothing was"
    ):
        command("import_history", FILES[0], bad)
    assert not ContractYear.objects.exists()


def test_new_amounts_book_the_difference_on_the_day_that_they_are_found():
    load(year(), claim(100, outstanding=900), today=date(2026, 6, 1))
    assert load(claims=claim(700, outstanding=0), today=date(2026, 7, 1))["claims_changed"] == 1
    assert load(year(premium=400_000), today=date(2026, 8, 1))["contract_years_changed"] == 1
    booked = Entry.objects.order_by("pk").values_list("kind", "amount", "booked_on__month")
    assert list(booked) == [
        *[
            ("premium", 365_000_00, 1),
            ("commission", 73_000_00, 1),
            ("claim", 100_00, 3),
            ("reserve", 900_00, 3),
        ],
        *[
            ("claim", 600_00, 7),
            ("reserve", -900_00, 7),
            ("premium", 35_000_00, 8),
            ("commission", 7_000_00, 8),
        ],
    ]


def test_an_old_file_does_not_undo_what_was_paid_here(users):
    load(year(), row := claim(0, outstanding=900))
    own = Claim.objects.get()
    day = date(2026, 12, 31)
    settlement.pay(
        own, 900_00, final=True, on=day, today=day, by=users["claims"], seen=own.revision
    )
    assert load(claims=row)["claims_changed"] == 0
    assert Claim.objects.values_list("paid", "reserve").get() == (900_00, 0)


@pytest.mark.parametrize(
    ("years", "rows", "cause"),
    [
        (year(start="2026-06-01", end="2027-05-31"), "", "overlaps the year from"),
        (
            year("H-2") + year("h-2", start="2026-12-31", end="2027-12-30"),
            "",
            "overlaps the year in row 2",
        ),
        (year("H-2", end="2025-12-31"), "", "ends after it starts"),
        (year("H-2", commission=90), "", "leave nothing"),
        (year("H-2", premium=""), "", "“Premium” is needed"),
        (
            year(start="2027-01-01", end="2027-12-31").replace("Employer H-1", "Other"),
            "",
            "that of Employer H-1",
        ),
        ("", claim(1, on="2025-12-31"), "No year of this contract"),
        ("", claim(1, told="2026-02-28"), "reported before its event"),
        ("", claim(1, told="2027-01-01"), "in the future"),
        ("", claim(1) + claim(2), "Row 2 has the same claim"),
        ("", claim(-1), "negative"),
        ("", claim(1).replace("death", "flood"), "flood"),
    ],
)
def test_bad_rows_name_their_cause(years, rows, cause):
    load(year())
    with pytest.raises(BadRows) as refused:
        load(years, rows)
    assert cause in " ".join(f"{p.cause} {p.value}" for p in refused.value.problems)
    assert Entry.objects.count() == 2


def test_a_contract_that_is_run_here_is_not_imported_over(contract):
    with pytest.raises(BadRows) as refused:
        load(year(contract.number).replace(f"Employer {contract.number}", "Приклад"))
    assert "which is run here" in str(refused.value.problems[0].cause)


def test_the_page_previews_corrects_and_imports_a_ukrainian_file(pages):
    actuary = pages("actuary")
    content = (
        "№ договору;Страхувальник;Дата початку;Дата закінчення;Страхова премія, грн;Комісія, %;"
        "Адмінвитрати, %;Кількість застрахованих;Страхова сума, тис. грн\n"
        "Д-1;ТОВ «А»;13.01.2025;12.01.2026;120 000,50;25;10;40;20 000\n"
        "Д-2;ТОВ «Б»;13.01.2025;12.01.2026;багато;25;10;40;20 000\n"
    )
    url = actuary.post(
        "/history/new/", {"kind": "contracts", "file": file(content.encode("cp1251"))}
    ).url
    assert "Rows that cannot be used: 1" in text_of(actuary.get(url))
    assert pages("underwriter").get(url).status_code == 404
    actuary.post(url, {"seen": 1, "action": "accept"})
    actuary.post(url, {"seen": 1, "action": "accept", "fix.3.premium": "9000"})
    assert not ContractYear.objects.exists()
    assert "Premium, UAH 129,000.50" in text_of(actuary.get(url))
    done = actuary.post(url, {"seen": 2, "action": "accept"}, follow=True)
    assert "Rows added: 2" in text_of(done)
    assert {y.total_sum for y in ContractYear.objects.all()} == {20_000_000_00}
    assert not HistoryFile.objects.exists()


@pytest.mark.parametrize("language", ["en", "uk"])
def test_the_templates_headings_are_read(pages, api, language):
    for kind, row in (("contracts", year()), ("claims", claim(5))):
        blank = pages("actuary").get(
            f"/history/template/?kind={kind}", headers={"accept-language": language}
        )
        book = workbook_of(blank)
        saved = io.BytesIO()
        book.active.append(row.strip().split(","))
        book.save(saved)
        sent = {"kind": kind, "file": file(saved.getvalue(), "a.xlsx")}
        assert (
            api("actuary").post("/api/v1/contract-years/import/", sent, "multipart").status_code
            == 200
        )
    assert Claim.objects.get().paid == 5_00
    assert api().get("/api/v1/contract-years/").json()["results"][0]["commission"] == 0.2


def sent(api, content):
    answer = api("actuary").post(
        "/api/v1/contract-years/import/", {"kind": "contracts", "file": file(content)}, "multipart"
    )
    return answer.status_code, str(answer.json())


@pytest.mark.parametrize(
    ("content", "status", "said"),
    [
        (YEARS.replace(" %", "") + year().replace(",10,", ",0.5,"), 200, "read as 50%"),
        (YEARS + year(commission=0.25), 200, "read as 0.25%"),
        (YEARS + year(), 200, "over a tenth"),
        (
            YEARS.strip() + ",currency\n" + year(premium="$12000").strip() + ",UAH",
            400,
            "marked as USD",
        ),
        (
            YEARS
            + year()
            + year("H-2", "2027-01-01", "2027-12-31").replace("Employer H-2", "«Employer» H 1"),
            200,
            "follows H-1",
        ),
    ],
)
def test_what_may_be_misread_is_said(api, content, status, said):
    code, answer = sent(api, content)
    assert code == status, answer
    assert said in answer


def test_years_under_new_numbers_are_tied_by_their_previous_contract(api):
    rows = "".join(
        f"{n}/{y},{name},{y}-01-01,{y}-12-31,1000,20,10,5,500000,{before}\n"
        for n, y, name, before in ((9, 2026, "ТОВ Луг", "7/2025"), (7, 2025, "ТОВ «Луг»", ""))
    )
    for _ in range(2):
        assert sent(api, YEARS.strip() + ",Попередній договір\n" + rows)[0] == 200
    assert list(ContractYear.objects.values_list("line", "number")) == [
        ("7/2025", "7/2025"),
        ("7/2025", "9/2026"),
    ]
    assert Employer.objects.count() == 1


def test_a_wrong_end_or_commission_is_corrected_without_changing_past_reports():
    def totals(day):
        return LossRatioReport(Book(day), "UAH").total

    load(year(end="2027-01-01"), today=date(2026, 3, 1))
    before = totals(date(2026, 6, 30))
    load(year(commission=40), today=date(2026, 7, 1))
    assert totals(date(2026, 6, 30)) == before
    after = totals(date(2026, 12, 31))
    assert (after.earned, after.commission) == (365_000_00, 146_000_00)
    assert after.net == pytest.approx(182_500_00, abs=1)


@pytest.mark.parametrize("nothing", ["", "n/a"])
def test_a_claims_missing_amount_is_taken_as_nought_and_said_to_be(db, tmp_path, nothing):
    claims = tmp_path / "claims.csv"
    said = io.StringIO()
    claims.write_text((SAMPLES / "history-claims.csv").read_text().replace("400000", nothing))
    call_command("import_history", SAMPLES / "history-contracts.csv", claims, stderr=said)
    assert "“Paid out” gives no amount, and is taken as 0, in rows 2." in said.getvalue()
    assert Claim.objects.get(number="C-1").paid == 0
