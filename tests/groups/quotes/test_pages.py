"""The pages, through their forms as a browser would send them."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from core.jobs import runner
from core.models import Job
from core.uploads import workflow
from groups.models import Census, Employer, Member, Option, Quote, Upload
from groups.quotes import drafting, offers
from tests.forms import submit
from tests.helpers import (
    CENSUSES,
    SAMPLES,
    assert_sample_figures,
    file,
    make_quote,
    many_people,
    sample_plan,
    text_of,
    workbook_of,
)

SAMPLE_TERMS = {
    **{"rule": "salary_multiple", "salary_multiple": "2", "salary_period": "monthly"},
    **{
        "cover_disability-1-2": "on",
        "cover_critical-illness": "on",
        "cover_accidental-death": "on",
    },
    **{"share_critical-illness": "50", "payments_per_year": "4", "commission": "20"},
    **{"occupation_group": "2", "occupation_2": "1,4"},
}
BAD = "name,birth date,sex,salary\nAnn,30.02.1980,F,9000\nBo,01.02.1980,M,-5\nCy,01.02.1990,M,9000"


@pytest.fixture
def client(pages):
    return pages("sales")


def upload(client, content=None, employer="Приклад", **fields):
    data = {"employer": employer, "start": "2027-01-01", "file": file(content), **fields}
    return client.post("/quotes/new/", data, follow=True)


def nothing_is_stored():
    return not any(model.objects.exists() for model in (Employer, Census, Member, Quote))


@pytest.mark.parametrize(("name", "shift"), CENSUSES.items())
def test_each_sample_gives_the_expected_figures(client, name, shift):
    preview = upload(client, (SAMPLES / name).read_bytes(), staff=42)
    terms = submit(client, preview, action="accept")
    live = submit(client, terms, to="price/", **SAMPLE_TERMS)
    assert "929,128.18" in text_of(live)
    assert Option.objects.count() == 0
    page = text_of(submit(client, terms, **SAMPLE_TERMS))
    for figure in (
        "929,128.18",
        "422,928.95",
        "133,160.77",
        "267,266.91",
        "105,771.55",
        "2,085,907.20",
    ):
        assert figure in page
    assert_sample_figures(Option.objects.get().price.to_json(), shift)


class TestUpload:
    @pytest.mark.parametrize(
        ("content", "cause"), [(b"", "The file is empty"), (b"%PDF-1.4", "is a PDF")]
    )
    def test_an_unreadable_file_is_refused_and_what_was_typed_is_kept(
        self, client, settings, content, cause
    ):
        page = upload(client, content, broker="Брокер")
        assert cause in text_of(page)
        assert 'value="Брокер"' in page.content.decode()
        assert nothing_is_stored()
        assert not Upload.objects.exists()
        assert not list(settings.MEDIA_ROOT.rglob("*/*"))

    def test_a_missing_column_is_named_and_can_be_mapped_and_is_remembered(self, client):
        content = "Хто,Коли,Стать,Salary\nАнна,01.02.1980,ж,n.b."
        preview = upload(client, content)
        assert "no column for birth date or age" in text_of(preview)
        submit(client, preview, action="accept")
        assert nothing_is_stored()
        submit(
            client,
            preview,
            action="accept",
            **{"answer.column.birth_date": "B", "column.A": "name", "column.D": ""},
        )
        assert Member.objects.get().name == "Анна"
        again = upload(client, "Стать,Salary,Коли,Хто\nч,?,03.04.1990,Богдан", employer="ПРИКЛАД")
        submit(client, again, action="accept")
        assert [member.name for member in Member.objects.order_by("pk")] == ["Анна", "Богдан"]
        assert "no column for birth date" in text_of(upload(client, content, employer="Інший"))

    def test_bad_rows_are_all_shown_and_nothing_is_stored_without_them(self, client):
        refused = submit(client, upload(client, BAD), action="accept")
        for text in ("There is no such date", "The amount is negative", "Correct or skip them"):
            assert text in text_of(refused)
        assert nothing_is_stored()
        rows = list(workbook_of(client.get(f"{refused.wsgi_request.path}bad-rows/")).active.values)
        assert [row[:3] for row in rows[1:]] == [
            (2, "birth date", "30.02.1980"),
            (3, "salary", "-5"),
        ]

    def test_bad_rows_can_be_corrected_in_place(self, client):
        fixes = {"fix.2.birth_date": "28.02.1980", "fix.3.salary": "5000"}
        submit(client, upload(client, BAD), action="accept", **fixes)
        assert [(m.birth_date.day, m.salary) for m in Member.objects.all()] == [
            (28, 900000),
            (1, 500000),
            (1, 900000),
        ]

    def test_skipped_rows_stay_on_show(self, client):
        submit(client, upload(client, BAD), action="accept", skip_bad_rows="on")
        quote = Quote.objects.get()
        assert "Bad rows that were skipped : 2" in text_of(client.get(quote.get_absolute_url()))
        assert "30.02.1980" in text_of(client.get(f"/quotes/{quote.pk}/members/"))

    def test_rows_that_a_change_makes_bad_are_not_skipped_unseen(self, client):
        preview = upload(client, "age,sex,x\n40,F,1\n40,?,1\n40,F,n")
        page = submit(
            client, preview, action="accept", skip_bad_rows="on", **{"column.C": "salary"}
        )
        assert "This is not a number" in text_of(page)
        assert nothing_is_stored()

    def test_the_order_of_dates_is_asked_and_a_repeat_can_be_left_out(self, client):
        preview = upload(client, "name,dob,sex\nAnn,04/05/1980,F\nAnn,04/05/1980,F")
        preview = submit(client, preview, action="apply", **{"answer.dates": "mdy"})
        assert "This repeats row 2" in text_of(preview)
        submit(client, preview, action="accept", leave_out="3")
        assert Member.objects.get().birth_date.month == 4

    def test_a_choice_that_cannot_work_keeps_the_earlier_ones(self, client):
        preview = submit(client, upload(client, BAD), action="apply", **{"fix.3.salary": "5"})
        page = submit(client, preview, action="apply", heading_row="99")
        assert "no row 99" in text_of(page)
        assert Upload.objects.get().choices == {"corrections": {"3": {"salary": "5"}}}

    def test_a_discarded_or_forgotten_file_is_deleted_but_a_stored_one_is_kept(
        self, client, settings, quote
    ):
        submit(client, upload(client), to="discard/")
        upload(client)
        Upload.objects.update(created_at=timezone.now() - timedelta(days=8))
        workflow.delete_old()
        assert (Upload.objects.count(), len(list(settings.MEDIA_ROOT.rglob("*/*")))) == (0, 1)
        assert client.get(f"/quotes/{quote.pk}/members/file/").getvalue() == file().read()

    def test_a_large_file_is_read_and_stored_by_jobs(self, client):
        waiting = upload(client, many_people(7000))
        assert "<progress" in waiting.content.decode()
        runner.run_job(Job.objects.get().pk)
        submit(client, client.get(waiting.wsgi_request.path, follow=True), action="accept")
        assert nothing_is_stored()
        job = Job.objects.latest("pk")
        for _ in range(2):
            Job.objects.filter(pk=job.pk).update(state="queued")
            runner.run_job(job.pk)
        assert (Quote.objects.count(), Member.objects.count()) == (1, 7000)
        assert "Covers and terms" in text_of(client.get(job.get_absolute_url(), follow=True))

    @pytest.mark.parametrize("language", ["en", "uk"])
    def test_every_heading_of_the_template_is_one_that_the_reader_knows(self, client, language):
        template = client.get("/quotes/template/", headers={"accept-language": language}).getvalue()
        upload(client, template)
        preview = Upload.objects.get().preview
        assert len(preview["mapping"]) == len(preview["columns"]) == 13
        assert preview["salary_period"] == "monthly"


class TestTerms:
    def opened(self, client, quote):
        return client.get(f"/quotes/{quote.pk}/options/{quote.options.first().pk}/")

    def test_a_coefficient_out_of_range_is_refused_and_the_form_keeps_it(self, client, quote):
        page = submit(client, self.opened(client, quote), occupation_1="2,6", commission="17")
        assert "must be from 0.5 to 2.5, not 2.6" in text_of(page)
        assert 'value="17"' in page.content.decode()
        assert Quote.objects.get().revision == quote.revision

    @pytest.mark.parametrize("language", ["en", "uk"])
    @pytest.mark.parametrize(
        "terms",
        [
            {"sum_insured": {"flat": "1250.50"}, "adjustment": 1.125, "hours_per_day": 12.5},
            {"sum_insured": {"salary_multiple": 1.5, "salary_period": "yearly", "cap": 1000}},
            {
                "sum_insured": {"by_category": {"A": 1000, "b": 2000}},
                "occupation_by_category": {"b": 3},
            },
            {
                "sum_insured": {
                    "by_service": [{"from_years": 0, "amount": 5}, {"from_years": 3, "amount": 9}]
                }
            },
            {
                "covers": {"injury": 0.333, "temporary-incapacity": 1},
                "variants": {"injury": "full-scale"},
                "incapacity": {"waiting_days": 0, "daily_share": 0.005},
            },
            {"months": 24, "rate_as": {"age": 60, "sex": "female"}, "commission": 0, "admin": 0},
            {"occupation_group": 3, "occupation_coefficient": 1.75, "rating": "bands-5"},
        ],
    )
    def test_saving_the_form_untouched_changes_no_figure(
        self, client, sales, underwriter, terms, language
    ):
        content = (
            "age,sex,salary,sum insured,category,hire date\n"
            "30,F,900,70,A,01.01.2026\n50,M,800,90,B,01.01.2010"
        )
        quote = make_quote(sales, content, terms=None)
        before = drafting.save_option(quote, None, name="A", terms=terms, by=underwriter).figures
        client.cookies["django_language"] = language
        assert submit(client, self.opened(client, quote)).redirect_chain
        assert Option.objects.get().figures == before

    @pytest.mark.parametrize("language", ["en", "uk"])
    @pytest.mark.parametrize("mark", [".", ","])
    def test_three_digits_after_a_mark_are_thousands_in_a_sum_and_decimals_in_a_factor(
        self, client, quote, language, mark
    ):
        client.cookies["django_language"] = language
        submit(client, self.opened(client, quote), flat=f"500{mark}000", adjustment=f"1{mark}125")
        terms = Option.objects.get().terms
        assert (terms["sum_insured"]["flat"], terms["adjustment"]) == ("500000.00", 1.125)

    @pytest.mark.parametrize("rule", [{}, {"rule": "flat", "flat": ""}, {"salary_multiple": ""}])
    def test_sums_are_fitted_to_a_budget_and_stored_only_when_saved(self, client, quote, rule):
        asked = {**rule, "budget": "100 000", "fit": "1"}
        fitted = submit(client, self.opened(client, quote), **asked)
        assert Quote.objects.get().premium == quote.premium
        submit(client, fitted)
        assert 99_500_00 < Quote.objects.get().premium <= 100_000_00

    def test_a_form_opened_before_another_edit_is_refused(self, client, quote):
        stale = self.opened(client, quote)
        submit(client, self.opened(client, quote), flat="200000")
        assert "has changed since you opened it" in text_of(submit(client, stale, flat="300000"))
        assert Option.objects.get().terms["sum_insured"] == {"flat": "200000.00"}


def test_head_counts_give_an_indicative_quote_that_a_list_then_replaces(client):
    page = client.get("/quotes/new/head-counts/")
    assert "add up to between 1 and" in text_of(submit(client, page, employer="Приклад"))
    assert nothing_is_stored()
    terms = submit(client, page, employer="Приклад", men_30="10", women_45="5")
    assert "Indicative" in text_of(submit(client, terms, rule="flat", flat="100000"))
    quote = Quote.objects.get()
    assert quote.options.get().price.lines.age.tolist() == [32] * 10 + [47] * 5
    submit(client, client.get(f"/quotes/{quote.pk}/head-counts/"), men_30="11")
    assert Quote.objects.get().members == 16
    preview = client.post(f"/quotes/{quote.pk}/list/", {"file": file()}, follow=True)
    assert "Indicative" not in text_of(submit(client, preview, action="accept"))
    assert Quote.objects.get().members == 40


def test_a_member_is_corrected_in_place(client, quote):
    submit(
        client,
        client.get(f"/quotes/{quote.pk}/members/7/"),
        birth_date="1970-09-03",
        salary="1 000,5",
    )
    assert (Member.objects.get(row=7).salary, Option.objects.get().figures.referred) == (1000_50, 0)


def test_why_this_premium_goes_from_the_table_to_the_kopiyka(client, sales):
    terms = {k: v for k, v in sample_plan().items() if k != "staff"}
    quote = make_quote(sales, terms=terms)
    page = text_of(client.get(f"/quotes/{quote.pk}/options/{quote.options.get().pk}/members/2/"))
    for text in (
        "0.007428",
        "PZU Ukraine Life",
        "0.006397625",
        "13.1791",
        "56,933.712",
        "56,933.71",
    ):
        assert text in page


class TestLists:
    def rows(self, client, url):
        return list(workbook_of(client.get(url + "&export=xlsx")).active.values)[1:]

    def test_search_ignores_case_in_cyrillic(self, client, quote):
        assert len(self.rows(client, f"/quotes/{quote.pk}/members/?q=ҐУДЗЬ лук’ян")) == 1
        assert len(self.rows(client, "/quotes/?q=ПРИКЛАД")) == 1
        assert "Nothing matches" in text_of(client.get("/quotes/?q=інший"))

    def test_names_sort_in_ukrainian_order(self, client, sales):
        names = ["Гнат", "Ґудзь", "Дан", "Еней", "Євген", "Жан", "Іван", "Їжак", "Йосип", "Яків"]
        quote = make_quote(sales, "name,age,sex\n" + "\n".join(f"{n},40,M" for n in names[::-1]))
        assert [
            row[1] for row in self.rows(client, f"/quotes/{quote.pk}/members/?sort=name")
        ] == names

    def test_an_export_keeps_the_filter_and_has_real_dates_and_numbers(self, client, quote):
        rows = self.rows(client, f"/quotes/{quote.pk}/members/?sex=female&sort=-salary_amount")
        assert (len(rows), rows[0][2], rows[0][3].year, rows[0][5]) == (18, "0001", 1968, 180000)

    def test_priced_members_filter_and_sort(self, client, quote):
        url = f"/quotes/{quote.pk}/options/{quote.options.get().pk}/members/"
        assert [row[0] for row in self.rows(client, f"{url}?show=referred")] == [7]
        assert [row[3] for row in self.rows(client, f"{url}?sort=-age")][:2] == [66, 64]

    @pytest.mark.parametrize(
        "query", ["page=99", "page=x", "sort=nothing", "status=x", "employer=1e999", "owner=x"]
    )
    def test_a_strange_query_still_gives_a_page(self, client, quote, query):
        assert client.get(f"/quotes/?{query}").status_code == 200

    @pytest.mark.parametrize("url", ["/", "/quotes/", "/employers/"])
    def test_the_number_of_queries_does_not_grow_with_the_rows(self, client, sales, url):
        def queries():
            offers.issue(
                make_quote(sales, employer=f"E{Quote.objects.count()}"),
                by=sales,
                today=timezone.localdate(),
            )
            with CaptureQueriesContext(connection) as captured:
                client.get(url)
            return len(captured)

        assert queries() == queries() == queries()
