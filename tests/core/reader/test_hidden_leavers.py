"""A leaver is found by the shape of the mark, in words that the reader has never seen."""

import io

import pytest
import xlwt
from openpyxl.styles import Font, PatternFill

from tests.core.reader.helpers import (
    cautions,
    leavers,
    notes,
    ods,
    ods_cell,
    open_keys,
    questions,
    staff_list,
    xlsx,
)

SURNAMES = (
    "Мороз",
    "Коваль",
    "Гнатюк",
    "Савчук",
    "Яремко",
    "Дяк",
    "Лисак",
    "Кравець",
    "Сич",
    "Гук",
)
FLAT = {"sum_insured": {"flat": 500_000}}
HEADINGS = ["ПІБ", "Вік", "Стать"]


def people(third_name="Гнатюк Олег Іванович"):
    """Return ten rows under their headings. The third person is in row 4."""
    rows = [[f"{surname} Олег Іванович", 30 + n, "Ч"] for n, surname in enumerate(SURNAMES)]
    rows[2][0] = third_name
    return [HEADINGS, *rows]


def as_csv(rows):
    return "\n".join(";".join(map(str, row)) for row in rows)


def with_column(heading, values):
    first, *rows = people()
    pairs = zip(rows, values, strict=True)
    return as_csv([[*first, heading], *([*row, value] for row, value in pairs)])


class TestColumns:
    @pytest.mark.parametrize(
        ("heading", "values"),
        [
            ("Особовий рахунок", ["ведеться"] * 9 + ["згорнуто"]),
            ("Account", ["Live"] * 8 + ["Frozen"] * 2),
            ("Relationship with company", ["Ongoing"] * 9 + ["Over"]),
            ("У команді", ["ще б пак"] * 9 + ["на жаль"]),
            ("Колір", ["синій", "жовтий", "білий"] * 3 + ["чорний"]),
            ("Badge collected", [""] * 9 + ["14.06.2026"]),
            ("KZ", [100] * 8 + [900] * 2),
            ("Папір", [""] * 5 + [117, 44, 19, 208, 73]),
            ("Whereabouts", ["Office", "Remote", "Hybrid"] * 3 + ["Flown"]),
            ("Підрозділ", ["Цех 1", "Цех 2", "Склад"] * 3 + ["Скорочені"]),
        ],
    )
    def test_values_shaped_like_a_status_are_asked_about(self, read, heading, values):
        assert f"“{heading}”" in cautions(read(staff_list(heading, values)))

    @pytest.mark.parametrize(
        ("heading", "values"),
        [
            ("Номер картки", [f"П-{n}" for n in range(100, 110)]),
            ("Legal entity", ["Acme"] * 9 + ["Acme Polska"]),
            ("Місце роботи", ["Київ"] * 9 + ["Львів"]),
            ("Account manager", ["Ann Lee"] * 9 + ["Bo Ray"]),
        ],
    )
    def test_a_heading_or_values_that_show_it_harmless_spare_it(self, read, heading, values):
        assert notes(read(staff_list(heading, values))) == ""


class TestNames:
    @pytest.mark.parametrize(
        ("name", "note"),
        [
            ("Гнатюк Олег Іванович (здав ключі)", "здав ключі"),
            ("Гнатюк Олег Іванович - обхідний", "обхідний"),
            ("Гнатюк Олег Іванович Обхідний", "Обхідний"),
            ("Гнатюк О. І. все", "все"),
            ("Гнатюк Олег Іванович*", "*"),
            ("ГНАТЮК ОЛЕГ ІВАНОВИЧ ЗВ", "ЗВ"),
            ("(екс) Гнатюк Олег", "екс"),
            ("Oleh Hnatiuk OUT", "OUT"),
            ("Гнатюк Олег 14.06.2026", "…"),
        ],
    )
    def test_a_note_beside_a_name_is_asked_about(self, read, name, note):
        content = as_csv(people(name))
        assert open_keys(read(content)) == [f"ПІБ: {note}"]
        assert leavers(read(content, answers={f"ПІБ: {note}": "left"})) == {4}

    @pytest.mark.parametrize(
        "name",
        [
            "Гнатюк О.І.",
            "О. І. Гнатюк",
            "ГНАТЮК Олег",
            "гнатюк олег",
            "Нечуй-Левицький Дем’ян Іванович",
            "Гнатюк (Мороз) Ольга Іванівна",
            "Мамедов Ельдар Алі огли",
            "Hnatiuk, Oleh J.",
            "Anna van der Berg",
            "José María O'Neill García Jr.",
            "Ann McDonald",
        ],
    )
    def test_a_name_in_any_usual_form_gets_no_question(self, read, name):
        assert notes(read(as_csv(people(name)))) == ""

    def test_someone_who_is_away_stays_in_with_no_question(self, read):
        staff = read(as_csv(people("Гнатюк Олег (мобілізований)")))
        assert open_keys(staff) == []
        assert "It is read as: Still employed" in notes(staff)

    def test_names_under_an_unknown_heading_are_checked_too(self, read):
        content = as_csv(people("Гнатюк Олег (здав ключі)")).replace("ПІБ", "Людина")
        assert open_keys(read(content)) == ["Людина: здав ключі"]


class TestPayColumn:
    AMOUNTS = tuple(range(18_000, 38_000, 2000))

    def test_amounts_under_an_unknown_heading_are_offered_as_the_pay(self, read):
        content = with_column("Скільки", self.AMOUNTS)
        assert "there are amounts in “Скільки”" in cautions(read(content))
        staff = read(content, answers={"pay column": "Скільки"})
        assert staff.people["salary"][0] == 18_000_00

    def test_a_flat_sum_needs_no_pay(self, read):
        assert notes(read(with_column("Скільки", self.AMOUNTS), plan=FLAT)) == ""

    @pytest.mark.parametrize("values", [range(4101, 4111), range(2001, 2011), range(1, 11)])
    def test_numbers_and_years_are_not_offered(self, read, values):
        assert notes(read(with_column("Щось", values))) == ""


class TestSheets:
    def test_people_on_a_sheet_that_is_not_chosen_are_warned_of(self, read):
        content = xlsx(people(), Філія=[HEADINGS, ["Швець Ада", 41, "Ж"]], Довідка=[["Версія", 2]])
        assert "people on others: Філія." in cautions(read(content, sheet="Sheet"))

    @pytest.mark.parametrize("choices", [{}, {"sheet": "Sheet"}])
    def test_a_sheet_that_names_a_few_of_the_list_is_asked_about(self, read, choices):
        content = xlsx(people(), Інше=[["Гнатюк Олег Іванович", "травень"]])
        assert open_keys(read(content, **choices)) == ["sheet Інше"]
        assert leavers(read(content, answers={"sheet Інше": "left"}, **choices)) == {4}

    def test_a_sheet_with_nobody_on_it_gets_no_warning(self, read):
        staff = read(xlsx(people(), Довідка=[["Посада", "Код"], ["Водій", 8322]]))
        assert staff.cautions() == []
        assert questions(staff) == []


class TestHighlights:
    def styled(self, rows, **style):
        def change(book):
            for row in rows:
                for name, value in style.items():
                    setattr(book.active.cell(row, 1), name, value)

        return xlsx(people(), change=change)

    def test_a_struck_out_row_is_asked_about(self, read):
        content = self.styled([4], font=Font(strike=True))
        assert "The text is struck out in row 4." in cautions(read(content))
        assert leavers(read(content, answers={"struck out": "left"})) == {4}

    @pytest.mark.parametrize(
        "style", [{"font": Font(color="FF0000")}, {"fill": PatternFill("solid", fgColor="CCCCCC")}]
    )
    def test_a_colour_on_a_few_rows_is_asked_about(self, read, style):
        assert leavers(read(self.styled([4, 9], **style), answers={"colour 1": "left"})) == {4, 9}

    @pytest.mark.parametrize("rows", [[1], range(2, 12, 2), range(1, 12)])
    def test_coloured_headings_and_stripes_are_decoration(self, read, rows):
        assert notes(read(self.styled(rows, fill=PatternFill("solid", fgColor="CCCCCC")))) == ""

    def test_a_struck_out_row_is_seen_in_xls(self, read):
        book = xlwt.Workbook()
        sheet = book.add_sheet("S")
        for index, row in enumerate(people()):
            style = xlwt.easyxf("font: struck_out on" if index == 3 else "")
            for column, value in enumerate(row):
                sheet.write(index, column, value, style)
        file = io.BytesIO()
        book.save(file)
        assert leavers(read(file.getvalue(), answers={"struck out": "left"})) == {4}

    def test_a_struck_out_row_is_seen_in_ods(self, read):
        rows = ["".join(map(ods_cell, row)) for row in people()]
        rows[3] = rows[3].replace("office:value-type", 'table:style-name="s" office:value-type')
        style = (
            '<style:style style:name="s">'
            '<style:text-properties style:text-line-through-style="solid"/></style:style>'
        )
        assert leavers(read(ods(rows, style), answers={"struck out": "left"})) == {4}


class TestLines:
    def test_a_line_that_parts_the_last_rows_from_the_rest_is_asked_about(self, read):
        rows = people()
        rows.insert(9, ["а цих ми провели з квітами", "", ""])
        assert open_keys(read(as_csv(rows))) == ["а цих ми провели з квітами"]

    def test_one_row_is_spoken_of_in_the_singular(self, read):
        rows = people()
        rows.insert(10, ["а цього ми провели з квітами", "", ""])
        assert "Row 12 stands under" in cautions(read(as_csv(rows)))


def test_someone_who_has_left_by_another_row_is_warned_of(read):
    content = "ПІБ;Дата народження;Стать;Статус\n"
    content += "Сич Ада;24.03.1980;Ж;Працює\nСич Ада;24.03.1980;Ж;Звільнена"
    assert "in row 2 is insured, though another row says" in cautions(read(content))


def test_hourly_pay_can_be_multiplied_by_the_hours_of_a_month(read):
    content = "Вік;Стать;Оплата за годину;Годин на місяць\n40;Ч;200;160\n41;Ж;150;80"
    staff = read(content, answers={"Оплата за годину: period": "by-hours"})
    assert staff.people["salary"] == [384_000_00, 144_000_00]


def test_a_form_of_address_gives_the_sex(read):
    assert read("Age;Salutation\n40;Mr\n41;Mrs\n42;Ms").people["sex"] == [
        "male",
        "female",
        "female",
    ]
