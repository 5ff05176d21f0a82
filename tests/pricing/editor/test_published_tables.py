"""Life tables load as statistical offices publish them. Every figure here is invented."""

from datetime import date
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.messages import Refusal
from core.reader.schema import BadRows, Unanswered
from pricing.editor import drafts
from pricing.editor.life_tables import uploads
from pricing.models import Edition, TableUpload
from tests.forms import submit
from tests.helpers import file, text_of, workbook_of
from tests.pricing.editor import published
from tests.pricing.editor.published import as_csv, expected, life_table, pick, side_by_side

TODAY = date(2026, 1, 1)
FILES = Path(__file__).parent / "tables"
BOTH_SEXES = (expected("male"), expected("female"))


def read(content, **choices):
    return uploads.read(file(content), choices, today=TODAY)[0]


def notes(content, **choices):
    return " ".join(map(str, uploads.read(file(content), choices, today=TODAY)[1]))


def question(content, **choices):
    with pytest.raises(Unanswered) as asked:
        read(content, **choices)
    return asked.value.details()[0]


def problems(content, **choices):
    with pytest.raises(BadRows) as refused:
        read(content, **choices)
    return [(problem.row, str(problem.cause)) for problem in refused.value.problems]


def men(headings, symbols):
    return as_csv([headings.split(";"), *(pick(row, symbols) for row in life_table("male"))], ";")


def scaled(heading, multiple):
    rows = ([row["x"], f"{row['qx'] * multiple:.6f}"] for row in life_table("male"))
    return as_csv([["age", heading], *rows], ";")


@pytest.mark.parametrize(
    ("name", "for_women"),
    [
        ("table-x-qx.csv", 0.0015),
        ("table-lx-and-Lx.csv", 0.0015),
        ("table-spaces.txt", 0.0015),
        ("table-sexes-side-by-side.xlsx", 0.00075),
    ],
)
def test_each_small_table_gives_its_rate_at_30(name, for_women):
    table = read((FILES / name).read_bytes())
    assert table.ages == range(30, 40)
    assert table.qx[0][0] == 0.0015
    assert table.qx[1][0] == for_women


class TestLayouts:
    def test_the_ons_workbook_asks_which_years_sheet(self):
        assert question(published.ons())["answers"] == ["2020", "2019"]
        assert read(published.ons(), sheet="2020").qx == BOTH_SEXES

    @pytest.mark.parametrize("label_at", range(6))
    def test_a_sexs_label_may_stand_anywhere_over_its_columns(self, label_at):
        assert read(as_csv(published.ons_rows(label_at=label_at))).qx == BOTH_SEXES

    def test_the_social_security_page_is_read_by_its_words(self):
        assert read(published.social_security_page()).qx == BOTH_SEXES

    @pytest.mark.parametrize(
        "content",
        [published.social_security_file(), published.mortality_database("male")],
        ids=["social-security", "mortality-database"],
    )
    def test_a_file_of_many_years_asks_which(self, content):
        assert question(content)["answers"][-2:] == ["2019", "2020"]
        assert read(content, part="2019").qx[0] == expected("male", 2019)
        assert "rates for men only" in notes(content, part="2019")
        with pytest.raises(Refusal, match="no table for “1999”"):
            read(content, part="1999")

    def test_derzhstats_sexes_follow_one_another(self):
        assert read(published.derzhstat()).qx == BOTH_SEXES

    def test_derzhstats_town_and_country_are_asked_about(self):
        content = published.derzhstat(["Міське населення", "Сільське населення"])
        assert question(content)["answers"] == ["Міське населення", "Сільське населення"]
        assert read(content, part="Міське населення").qx == BOTH_SEXES
        assert read(content, part="Сільське населення").qx[1] == expected("female", 2019)

    def test_a_column_may_give_each_rows_sex(self):
        rows = [["Sex", "Age", "qx"]]
        for man, woman in side_by_side():
            rows += [["F", *pick(woman, "x qx")], ["M", *pick(man, "x qx")]]
        assert read(as_csv(rows)).qx == BOTH_SEXES

    def test_the_sexes_may_stand_under_the_measure(self):
        rows = [["Age", "lx", "", "qx", ""], ["", "Women", "Men", "Women", "Men"]]
        rows += [[m["x"], f["lx"], m["lx"], f["qx"], m["qx"]] for m, f in side_by_side()]
        assert read(as_csv(rows)).qx == BOTH_SEXES

    def test_the_sexes_may_stand_side_by_side_in_spaced_text(self):
        rows = [["        Females       Males"], ["x", "qx", "lx", "qx", "lx"]]
        rows += [[*pick(f, "x qx lx"), *pick(m, "qx lx")] for m, f in side_by_side()]
        assert read(as_csv(rows, " ")).qx == BOTH_SEXES

    def test_years_side_by_side_are_asked_about(self):
        rows = [["", 2019, 2020], ["age", "qx", "qx"]]
        rows += [[age, published.qx(age, year=2019), published.qx(age)] for age in published.AGES]
        assert "B “2019 qx”, C “2020 qx”" in str(question(as_csv(rows))["message"])
        assert read(as_csv(rows), columns={"qx": "C"}).qx[0] == expected("male")

    def test_survivors_are_not_taken_from_the_years_lived(self):
        assert read(men("x;Lx;lx", "x Lx lx")).lx[0][0] == 100_000
        assert question(men("x;Lx;ex", "x Lx ex"))["field"] == "column.qx"

    def test_an_open_age_without_a_rate_is_left_out(self):
        assert read("age;qx\n98;0.3\n99;0.4\n100+;").ages == range(98, 100)

    @given(
        st.permutations(["x", "mx", "qx", "px", "lx", "dx", "Lx", "ex"]),
        st.sampled_from([",", ";", "\t", "   "]),
        st.sampled_from(["utf-8", "utf-16", "windows-1251"]),
        st.sampled_from(["", "Таблиця 1, вигадана, 2020\n\n"]),
    )
    def test_the_order_of_columns_and_the_way_of_saving_change_no_rate(
        self, symbols, separator, encoding, title
    ):
        rows = [symbols, *(pick(row, " ".join(symbols)) for row in life_table("male"))]
        assert read((title + as_csv(rows, separator)).encode(encoding)).qx[0] == expected("male")


class TestValuesBearOutHeadings:
    @pytest.mark.parametrize("symbol", ["x", "px", "lx"])
    @pytest.mark.parametrize("heading", ["qx", "qx ‰"])
    def test_a_counter_or_survival_is_never_qx(self, heading, symbol):
        content = men(f"age;{heading};rate", f"x {symbol} qx")
        assert question(content, rates_per=1000)["field"] == "column.qx"
        assert read(content, columns={"qx": "rate"}).qx[0] == expected("male")

    @pytest.mark.parametrize("multiple", [100, 1000, 100_000])
    def test_a_unit_that_is_not_stated_is_asked_for(self, multiple):
        content = scaled("qx", multiple)
        assert question(content)["field"] == "rates_per"
        assert read(content, rates_per=multiple).qx[0] == expected("male")

    @pytest.mark.parametrize("heading", ["qx per 100,000", "100000 q(x)", "qx на 100 тис. осіб"])
    def test_a_stated_unit_is_applied_and_noted(self, heading):
        assert read(scaled(heading, 100_000)).qx[0] == expected("male")
        assert "divided by 100,000" in notes(scaled(heading, 100_000))

    def test_a_radix_in_the_heading_does_not_shrink_probabilities(self):
        content = scaled("qx (of 100,000 born)", 1)
        assert question(content)["field"] == "rates_per"
        assert read(content, rates_per=1).qx[0] == expected("male")

    def test_rates_that_the_survivors_belie_are_noted(self):
        rows = [["x", "qx", "lx"], *([m["x"], f["qx"], m["lx"]] for m, f in side_by_side())]
        assert "does not agree" in notes(as_csv(rows[:60]))
        assert "does not agree" not in notes(men("x;qx;lx", "x qx lx"))

    def test_sexes_that_seem_swapped_are_noted(self):
        rows = [[m["x"], m["qx"], f["qx"]] for m, f in side_by_side()]
        assert "whose are whose" in notes(as_csv([["x", "qx women", "qx men"], *rows]))
        assert "whose are whose" not in notes(as_csv([["x", "qx men", "qx women"], *rows]))


class TestNothingIsDroppedInSilence:
    def test_an_unknown_column_of_figures_is_named(self):
        content = men("x;qx;smokers;ex", "x qx mx ex")
        assert "may hold rates, and are not read: smokers." in notes(content)

    @pytest.mark.parametrize("headings", ["x;qx;qx female", "x;qx male;Women", "x;qx;Жінки"])
    def test_one_sexs_column_beside_another_is_asked_about(self, headings):
        rows = [headings.split(";"), *([m["x"], m["qx"], f["qx"]] for m, f in side_by_side())]
        assert question(as_csv(rows))["field"] == "column.qx_male"
        columns = {"qx_male": "B", "qx_female": "C"}
        assert read(as_csv(rows), columns=columns).qx == BOTH_SEXES

    def test_the_sexes_ages_must_agree(self):
        rows = published.ons_rows()
        rows[35][7] = 31
        assert problems(as_csv(rows)) == [(36, "The row has two ages: 30 and 31.")]

    def test_a_missing_cell_does_not_shift_spaced_columns(self):
        content = "x  mx  qx  ex\n30  0.002  0.001  0.5\n31  0.001  0.5\n32  0.002  0.001  0.5"
        assert problems(content) == [(3, "The row does not have one value for each heading.")]

    def test_a_decimal_comma_does_not_split_a_rate(self):
        assert [row for row, _ in problems("age,qx\n30,0,0015\n31,0,0017")] == [2, 3]

    def test_a_second_table_under_other_headings_is_not_read_by_the_first(self):
        content = "Men\nx,qx,mx\n30,0.1,0.2\n31,0.1,0.2\nWomen\nx,mx,qx\n30,0.2,0.1\n31,0.2,0.1"
        assert problems(content) == [(6, "These headings differ from the first.")]

    def test_an_abridged_table_is_refused(self):
        assert problems("age,qx\n0,0.005\n1-4,0.001\n5-9,0.001")[0][0] == 3


@pytest.fixture
def draft(users):
    basis = Edition.current("ua-2023").manual.to_json()
    return drafts.start(basis, code="own", today=TODAY, by=users["actuary"])


def stored(draft):
    draft.refresh_from_db()
    return draft.manual.tables.get("new")


class TestPage:
    @pytest.fixture
    def client(self, pages):
        return pages("actuary")

    @pytest.fixture
    def send(self, client, draft):
        url = f"{draft.get_absolute_url()}upload/"
        return lambda content: client.post(url, {"name": "new", "file": file(content)}, follow=True)

    def test_the_rates_are_shown_before_they_are_stored(self, client, draft, send):
        preview = send((FILES / "table-sexes-side-by-side.xlsx").read_bytes())
        assert "30 1.500 0.750" in text_of(preview)
        assert stored(draft) is None
        submit(client, preview, action="accept")
        assert stored(draft).qx[1][0] == 0.00075
        assert not TableUpload.objects.exists()

    def test_a_file_for_each_sex_makes_one_table(self, client, draft, send):
        for sex, use in (("male", "both"), ("female", "female")):
            preview = send(published.mortality_database(sex))
            preview = submit(client, preview, **{"answer.part": "2020"})
            assert "How are they to be used?" in text_of(preview)
            preview = submit(client, preview, **{"answer.use_for": use})
            submit(client, preview, action="accept")
        assert stored(draft).qx == BOTH_SEXES

    def test_unknown_columns_are_mapped_and_a_bad_cell_is_corrected(self, client, draft, send):
        preview = send("Alter;Tod\n30;0,001\n31;viel\n32;0,003")
        preview = submit(client, preview, **{"answer.column.age": "A", "column.B": "qx"})
        download = client.get(f"{preview.wsgi_request.path}bad-rows/")
        assert list(workbook_of(download).active.values)[1][:3] == (3, "Tod", "viel")
        submit(client, preview, action="accept")
        assert stored(draft) is None
        preview = submit(client, preview, action="accept", **{"fix.3.qx": "0,002"})
        assert stored(draft) is None
        submit(client, preview, action="accept")
        assert stored(draft).qx[0] == (0.001, 0.002, 0.003)

    def test_an_answer_can_be_undone_and_the_file_discarded(self, client, send):
        preview = submit(client, send(scaled("qx", 1000)), **{"answer.rates_per": "100000"})
        assert "divided by 100,000" in text_of(preview)
        preview = submit(client, preview, action="reset")
        assert "What is their unit?" in text_of(preview)
        submit(client, preview, to="discard/")
        assert not TableUpload.objects.exists()

    def test_a_draft_that_changed_under_the_preview_is_not_overwritten(self, client, draft, send):
        first = send(scaled("qx", 1))
        submit(client, send("age,qx\n30,0.1\n31,0.2"), action="accept")
        assert "has changed since" in text_of(submit(client, first, action="accept"))
        assert stored(draft).ages == range(30, 32)


def test_the_api_takes_the_same_choices(api, draft):
    def send(content, **choices):
        data = {"name": "new", "file": file(content), **choices}
        return api("actuary").post(f"/api/v1/drafts/{draft.pk}/tables/", data, "multipart")

    women = published.mortality_database("female")
    assert send(women).json()["error"]["details"][0]["field"] == "part"
    assert "same ages and columns" in send(women, part="2020", use_for="female").content.decode()
    assert send(scaled("qx", 1000), rates_per=1000).status_code == 200
    assert "for women only" in send(women, part="2020", use_for="male").content.decode()
    assert send(women, part="2020", use_for="female").status_code == 200
    assert stored(draft).qx == BOTH_SEXES
