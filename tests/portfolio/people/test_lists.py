"""The lists of people whose records need a second look."""

from datetime import date

from core.models import Person
from core.web import lists
from groups.models import Insured
from tests.helpers import make_contract, text_of, workbook_of


def test_records_to_settle_are_paged_and_exported(sales, pages, monkeypatch):
    make_contract(sales)
    count = Insured.objects.update(birth_date=date(1961, 2, 3))
    monkeypatch.setattr(lists, "PAGE", 2)
    handler = pages("claims")

    text = text_of(handler.get("/people/to-settle/?page=2"))
    sheet = workbook_of(handler.get("/people/to-settle/?export=xlsx")).active

    assert f"3–4 of {count}" in text
    assert text.count("One person has these birth dates") == 2
    assert sum("One person has these birth dates" in str(row) for row in sheet.values) == count


def test_parted_people_are_listed_with_whom_they_were_taken_for(pages):
    underwriter = pages("underwriter")
    assert "Nobody had to be parted." in text_of(underwriter.get("/people/parted/"))
    first = Person.objects.create(name="Мороз Іван", birth_date=date(1980, 1, 1))
    Person.objects.create(name="Лис Олена", parted_from=first)

    text = text_of(underwriter.get("/people/parted/"))
    sheet = workbook_of(underwriter.get("/people/parted/?export=xlsx")).active

    assert "are now apart: 1" in text
    assert text.index("Лис Олена") < text.index("Мороз Іван")
    assert ("Лис Олена", "Мороз Іван") in list(sheet.values)
