"""Builds small files in each format, and picks out what the reader said of them."""

import io
import zipfile

import openpyxl

from tests.helpers import START


def xlsx(rows, *, change=None, **other_sheets):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for name, other_rows in other_sheets.items():
        sheet = book.create_sheet(name)
        for row in other_rows:
            sheet.append(row)
    if change:
        change(book)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def edited(content, part, old, new):
    """The archive with one piece of one part replaced."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(buffer, "w") as target:
        assert old in source.read(part)
        for name in source.namelist():
            data = source.read(name)
            target.writestr(name, data.replace(old, new) if name == part else data)
    return buffer.getvalue()


def ods(rows, styles=""):
    """Each row is XML of table cells."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}>"
            f"<office:automatic-styles>{styles}</office:automatic-styles>"
            "<office:body><office:spreadsheet>"
            '<table:table table:name="S">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


def ods_cell(text, attributes='office:value-type="string"'):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def faults(staff):
    return [(problem.row, problem.field, str(problem.cause)) for problem in staff.findings.problems]


def passed(staff):
    return {rows.first: str(rows.reason) for rows in staff.findings.passed}


def questions(staff):
    return [question.key for question in staff.findings.questions]


def notes(staff):
    return " ".join(map(str, staff.findings.notes))


def staff_list(heading, values):
    lines = [f"ПІБ;Дата народження;Стать;Дата прийняття;Оклад;{heading}"]
    for n, value in enumerate(values):
        born = f"24.03.{1970 + n % 25}"
        joined = f"15.01.{2005 + n % 15}"
        lines.append(f"Особа {n};{born};{'ЧЖ'[n % 2]};{joined};{20_000 + 700 * (n % 30)};{value}")
    return "\n".join(lines)


def leavers(staff):
    pairs = zip(staff.people["row"], staff.people["left"], strict=True)
    return {row for row, left in pairs if left and left < START}


def open_keys(staff):
    return [doubt.key for doubt in staff.findings.open_doubts()]


def cautions(staff):
    return " ".join(map(str, staff.cautions()))
