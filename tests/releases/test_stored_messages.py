"""A message that a past release stored is still shown in Ukrainian, however it was reworded."""

import json
import lzma
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import pytest
from babel.messages.catalog import Catalog
from django.utils import translation

from core.language_and_formats import localize
from core.messages import Message
from tools import catalogue

DATA_FOLDERS = sorted(Path(__file__).parent.glob("*.tar.xz"))
VERSIONS = [path.name.removesuffix(".tar.xz") for path in DATA_FOLDERS]


def untranslated(texts):
    translations = catalogue.translations_in(catalogue.read_catalogue())
    return sorted(text for text in texts if not translations.get(text))


def templates_stored_in(database_path):
    """Return the English of every message, at any depth, in any JSON value of any table."""
    templates = set()

    def collect(json_object):
        if json_object.keys() == {"template", "values"}:
            templates.add(json_object["template"])
        return json_object

    with closing(sqlite3.connect(database_path)) as database:
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        for (table,) in tables:
            if "_words" in table:
                continue
            for row in database.execute(f"SELECT * FROM {table}"):
                for value in row:
                    if isinstance(value, str) and '"template"' in value:
                        json.loads(value, object_hook=collect)
    return templates


@pytest.mark.parametrize("version", VERSIONS)
def test_every_message_that_a_release_could_store_has_its_ukrainian(version):
    listing = Path(__file__).with_name(f"{version}.messages.json.xz")
    templates = json.loads(lzma.decompress(listing.read_bytes()))
    assert len(templates) > 100
    assert untranslated(templates) == []


@pytest.mark.parametrize("data_folder", DATA_FOLDERS, ids=VERSIONS)
def test_every_message_in_a_kept_database_has_its_ukrainian(data_folder, tmp_path):
    with tarfile.open(data_folder) as archive:
        archive.extract("groupcover.sqlite3", tmp_path, filter="data")
    templates = templates_stored_in(tmp_path / "groupcover.sqlite3")
    assert len(templates) > 10
    assert untranslated(templates) == []


def test_a_retired_message_is_shown_in_ukrainian():
    stored = {"template": "The employer needs a name.", "values": {}}
    assert stored["template"] not in catalogue.source_texts(catalogue.MESSAGE_CLASSES)
    with translation.override("uk"):
        assert localize(Message.from_json(stored)) != stored["template"]


def test_rewording_a_text_keeps_the_translation_of_the_old_one():
    texts = Catalog(locale="uk")
    texts.add("Quote made", "Розрахунок створено")
    texts.add("Never translated", "")

    catalogue.update(texts, ["Quote created"])

    assert catalogue.translations_in(texts) == {
        "Quote created": "",
        "Quote made": "Розрахунок створено",
    }
    assert texts["Quote made"].auto_comments == [catalogue.RETIRED]


def test_a_text_that_comes_back_has_its_translation_and_is_not_retired():
    texts = Catalog(locale="uk")
    texts.add("Quote made", "Розрахунок створено", auto_comments=[catalogue.RETIRED])

    catalogue.update(texts, ["Quote made"])

    assert texts["Quote made"].string == "Розрахунок створено"
    assert texts["Quote made"].auto_comments == []
