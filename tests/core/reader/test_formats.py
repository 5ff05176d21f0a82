import io
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from python_calamine import CalamineError

from core.messages import Message, Refusal
from core.reader.formats import calamine, files
from core.reader.progress import no_progress
from core.reader.reading import read_table
from core.reader.schema import Choices, Field, Schema
from tests.core.reader.helpers import edited, faults, notes, ods, ods_cell, passed, questions, xlsx
from tests.helpers import START

HEAD = ["Name", "Birth date", "Sex"]
ONE = [HEAD, ["Ann", date(1980, 3, 25), "F"]]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_separator_and_line_end(read, separator, end):
    rows = ["name;age;sex;salary", '"Lee, Ann";40;F;"1000,50"', "Bo;30;M;2000"]
    people = read(end.join(rows).replace(";", separator)).people
    assert people["name"] == ["Lee, Ann", "Bo"]
    assert people["salary"] == [1000_50, 2000_00]


def test_commas_in_headings_and_amounts_do_not_outvote_semicolons(read):
    staff = read(
        "Прізвище, ім'я, по батькові;Вік;Стать;Оклад, грн\nЛі Ан;40;ж;1000,50\nБо;30;ч;2,00"
    )
    assert staff.people["salary"] == [1000_50, 200]


def test_a_sep_line_names_the_separator_and_counts_as_a_row(read):
    assert read("sep=;\nage;sex\n40;F").people["row"] == [3]


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251", "koi8-u", "cp866"],
)
@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("ФИО;ВОЗРАСТ;ПОЛ\nПЕТРОВ ЯН;40;М", "ПЕТРОВ ЯН"),
        ("фио;возраст;пол\nпетров ян;40;м", "петров ян"),
        ("name;age;sex\nКОВАЛЬ ТАРАС;40;M", "КОВАЛЬ ТАРАС"),
        ("name;age;sex\nМороз Богдан;40;Ч", "Мороз Богдан"),
    ],
)
def test_a_short_cyrillic_file_is_read_in_any_encoding(read, encoding, text, name):
    people = read(text.encode(encoding)).people
    assert people["name"] == [name]
    assert people["sex"] == ["male"]


def test_western_accents_are_not_taken_for_cyrillic(read):
    text = "name,age,sex\nRené Müller,40,M\nZoë Björk,30,F\nJosé O’Neil,20,M"
    assert read(text.encode("cp1252")).people["name"] == ["René Müller", "Zoë Björk", "José O’Neil"]


def test_the_user_can_name_the_encoding(read):
    assert read("name,age,sex\nЯ,40,M".encode("cp866"), encoding="cp866").people["name"] == ["Я"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "The file is empty"),
        (b" \r\n;;\r\n", "The file is empty"),
        (xlsx([]), "The file is empty"),
        (b"%PDF-1.7\n", "This file is a PDF"),
        (b"\x89PNG\r\n", "a picture"),
        (bytes(range(256)) * 8, "not a table"),
        (b"<html><table><tr><td>Age", "a web page or XML"),
        (xlsx(ONE)[:900], "damaged or was cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "protected by a password"),
        (edited(xlsx(ONE), SHEET, b"</sheetData>", b"<<<"), "damaged"),
        ("name,age,sex\nМороз Богдан,40,M\nRen".encode() + b"\xe9,30,M", "Line 3 has a character"),
        (b'name,age,sex\n"Ann,40,F\nBo,30,M\nCy",20,M', "Row 2 opens a quotation mark"),
        (b"age,sex" + b",x" * 499, "more than 500 columns"),
        (b"age,sex\n" + b"1,M\n" * 1_001_001, "more than 1,000,000 rows"),
        (xlsx(ONE, change=lambda b: b.active.cell(1, 501, "x")), "more than 500 columns"),
        (xlsx(ONE, change=lambda b: b.active.cell(1_048_576, 16_384, "x")), "stray cell"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(Refusal, match=cause):
        read(content)


def test_a_file_over_200_mb_is_refused_unread(tmp_path):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(200 * 2**20 + 1)
    with pytest.raises(Refusal, match="larger than 200 MB"):
        files.open_sheets(tmp_path / "large")


def test_another_kind_of_archive_is_named(read):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("word/document.xml", "")
    with pytest.raises(Refusal, match="a text document"):
        read(buffer.getvalue())


def test_a_line_break_in_a_quoted_cell_is_not_a_new_row(read):
    staff = read('name,age,sex\n"Ann\nLee",40,F\nBo,30,M')
    assert staff.people["name"] == ["Ann Lee", "Bo"]
    assert staff.people["row"] == [2, 3]


def test_an_unquoted_decimal_comma_is_not_read_as_a_whole_number(read):
    assert faults(read("age,sex,salary\n40,F,24321,5")) == [
        (2, "", "The row has more cells than there are headings.")
    ]


def test_rows_keep_their_numbers_below_empty_ones(read):
    assert read(xlsx([[], [], *([None, *row] for row in ONE)])).people["row"] == [4]


@pytest.mark.parametrize("number_format", ["dd.mm.yyyy", "General"])
def test_cell_29659_of_a_1904_workbook_saved_by_a_recent_excel(read, number_format):
    def as_date(book):
        book.epoch = CALENDAR_MAC_1904
        book.active["B2"].number_format = number_format

    content = xlsx([HEAD, ["Ann", 29659, "F"]], change=as_date)
    recent = (
        b'<extLst><ext uri="{140A7094-0E35-4892-8432-C4D2E57EDEB5}" xmlns:x15="http://schemas.'
        b'microsoft.com/office/spreadsheetml/2010/11/main">'
        b'<x15:workbookPr chartTrackingRefBase="1"/>'
        b"</ext></extLst></workbook>"
    )
    staff = read(edited(content, "xl/workbook.xml", b"</workbook>", recent))
    assert staff.people["birth_date"] == [date(1985, 3, 15)]


@pytest.mark.parametrize(
    ("cell", "cause"), [("#REF!", "a spreadsheet error"), ("=A1", "saved without its value")]
)
def test_an_error_cell_does_not_pass_for_a_blank(read, cell, cause):
    [(row, field, text)] = faults(read(xlsx([[*HEAD, "Exit date"], [*ONE[1], cell]])))
    assert row == 2
    assert field == "left"
    assert cause in text


def test_a_true_cell_is_not_the_number_one(read):
    staff = read(
        xlsx([["Age", "Sex", "Salary", "Declaration"], [40, "F", True, True], [40, "F", 1, False]])
    )
    assert faults(staff) == [(2, "salary", "This is not a number.")]
    assert staff.people["salary"] == [100]
    assert staff.people["declared"] == [False]


def test_a_workbook_that_calamine_rejects_is_read_by_another_reader(read, tmp_path):
    (tmp_path / "odd").write_bytes(edited(xlsx(ONE), SHEET, b'ref="A1:C2"', b'ref="$A$1:$C$2"'))
    with pytest.raises(CalamineError):
        calamine.read(tmp_path / "odd", "")
    assert read((tmp_path / "odd").read_bytes()).people["birth_date"] == [date(1980, 3, 25)]


def test_xls(read):
    book = xlwt.Workbook()
    buffer = io.BytesIO()
    sheet = book.add_sheet("Staff")
    for column, heading in enumerate([*HEAD, "Exit date"]):
        sheet.write(0, column, heading)
    for row in (1, 2):
        sheet.write(row, 0, "Ганна")
        sheet.write(
            row,
            1,
            datetime.combine(date(1980, 3, row), datetime.min.time()),
            xlwt.easyxf(num_format_str="DD.MM.YYYY"),
        )
        sheet.write(row, 2, "ж")
    sheet.row(2).set_cell_error(3, "#REF!")
    book.save(buffer)
    staff = read(buffer.getvalue())
    assert staff.people["name"] == ["Ганна"]
    assert staff.people["birth_date"] == [date(1980, 3, 1)]
    assert faults(staff) == [(3, "left", "The cell holds a spreadsheet error.")]


@pytest.mark.parametrize(
    "text", ['office:value-type="string"', 'office:value-type="string" office:value="x"']
)
def test_ods_whether_calamine_can_parse_it_or_not(read, text):
    born = ods_cell("25.03.80", 'office:value-type="date" office:date-value="1980-03-25"')
    blank = '<table:table-cell table:number-columns-repeated="1020"/>'
    rows = [
        "".join(ods_cell(h, text) for h in HEAD),
        blank,
        ods_cell("Ann", text) + born + ods_cell("F") + blank,
    ]
    people = read(ods(rows)).people
    assert people["row"] == [3]
    assert people["birth_date"] == [date(1980, 3, 25)]


def test_the_list_is_found_among_other_sheets(read):
    staff = read(xlsx([["Read me first"]], Staff=ONE))
    assert staff.table.sheet == "Staff"
    assert len(staff) == 1
    assert notes(staff) == "Sheets passed over: Sheet."


def test_two_sheets_with_lists_are_asked_about(read):
    content = xlsx(ONE, Branch=[*ONE, ["Bo", date(1990, 1, 1), "M"]])
    assert questions(read(content)) == ["sheet"]
    assert len(read(content, sheet="Branch")) == 2
    with pytest.raises(Refusal, match="The sheets are: Sheet, Branch"):
        read(content, sheet="Other")


def test_a_cell_merged_downwards_belongs_to_each_row(read):
    rows = [["Category", "Age", "Sex"], ["Drivers", 40, "M"], [None, 30, "F"]]
    staff = read(xlsx(rows, change=lambda book: book.active.merge_cells("A2:A3")))
    assert staff.people["category"] == ["Drivers", "Drivers"]


def test_a_banner_merged_across_the_table_is_a_department(read):
    rows = [HEAD, ["Північний Захід"], ONE[1]]
    staff = read(xlsx(rows, change=lambda book: book.active.merge_cells("A2:C2")))
    assert passed(staff) == {2: "A department or a note"}
    assert faults(staff) == []


class TestRatesAndTerms:
    SCHEMA = Schema(
        (
            Field("rate", Message("Rate"), "percent", high=100),
            Field("term", Message("Term"), "months"),
        ),
        anchors=("term",),
    )

    def table(self, tmp_path, content, term="Term"):
        (tmp_path / "f").write_bytes(content)
        choices = Choices(columns={"rate": "Rate", "term": term})
        return read_table(tmp_path / "f", self.SCHEMA, choices, as_of=START, progress=no_progress)

    def test_units_written_beside_the_figure(self, tmp_path):
        table = self.table(tmp_path, b"Rate,Term\n10.65%, 36 months\n0%,2 years\n12,6")
        assert table.values == {
            "rate": [Decimal("0.1065"), 0, Decimal("0.12")],
            "term": [36, 24, 6],
        }

    def test_a_percent_cell_and_a_term_in_years(self, tmp_path):
        def as_percent(book):
            book.active["A2"].number_format = "0.00%"

        content = xlsx([["Rate", "Термін (роки)"], [0.1065, 3]], change=as_percent)
        table = self.table(tmp_path, content, "Термін (роки)")
        assert table.values == {"rate": [Decimal("0.1065")], "term": [36]}

    @pytest.mark.parametrize("heading", ["Строк, р.", "Срок кредита (г.)", "Term, y"])
    def test_a_term_in_years_with_a_short_unit(self, tmp_path, heading):
        (tmp_path / "f").write_text(f"Rate;{heading}\n12;3")
        table = read_table(
            tmp_path / "f", self.SCHEMA, Choices(), as_of=START, progress=no_progress
        )
        assert table.values["term"] == [36]

    def test_a_bare_fraction_is_not_guessed_at(self, tmp_path):
        [problem] = self.table(tmp_path, b"Rate,Term\n0.12,6").findings.problems
        assert "a percentage or a share" in str(problem.cause)
