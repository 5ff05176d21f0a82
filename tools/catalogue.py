"""Brings the Ukrainian catalogue into step with the source: `make messages`.

The database stores a message under its English text. So a translated text that has left the
source stays in the catalogue, marked as retired, and old records can still be read in Ukrainian.
"""

import io
from collections.abc import Iterable, Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract
from babel.messages.pofile import read_po, write_po
from django.conf import settings
from django.utils.translation.template import templatize

ROOT = Path(__file__).parent.parent
CATALOGUE = ROOT / "config/locale/uk/LC_MESSAGES/django.po"
FOLDERS = (
    "config",
    "core",
    "credit",
    "groups",
    "ledger",
    "portfolio",
    "pricing",
    "templates",
    "underwriting",
)
MESSAGE_CLASSES = ("Message", "Refusal", "Conflict", "PdfUnavailable")
"""The first argument of each is a text that the database may store."""
TRANSLATING_CALLS = ("_", "gettext", *MESSAGE_CLASSES)
RETIRED = "Retired from the source, and kept for records that store it."


def source_texts(calls: Iterable[str] = TRANSLATING_CALLS) -> list[str]:
    """Return every English text that the source passes to `calls`, in the order of the files."""
    paths = sorted(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.*"))
    texts: list[str] = []
    for path in paths:
        if path.suffix in (".py", ".html"):
            texts.extend(_texts_in(path, calls))
    return list(dict.fromkeys(texts))


def _texts_in(path: Path, calls: Iterable[str]) -> Iterator[str]:
    source = path.read_text("utf-8")
    if path.suffix == ".html":
        source = "\n".join(line.strip() for line in templatize(source).splitlines())
    extracted = extract("python", io.BytesIO(source.encode()), dict.fromkeys(calls))
    return (text for _, text, *_ in extracted if isinstance(text, str))


def read_catalogue() -> Catalog:
    with CATALOGUE.open("rb") as file:
        return read_po(file)


def write_catalogue(catalogue: Catalog) -> None:
    with CATALOGUE.open("wb") as file:
        write_po(file, catalogue, width=100, no_location=True)


def translations_in(catalogue: Catalog) -> dict[str, str]:
    """Return the Ukrainian for each English text, or "" where there is none yet."""
    return {str(entry.id): str(entry.string or "") for entry in catalogue if entry.id}


def update(catalogue: Catalog, texts: list[str]) -> None:
    """Make the catalogue list `texts` in order, and then every other text that is translated."""
    translations = translations_in(catalogue)
    for english in translations:
        catalogue.delete(english)
    for english in texts:
        catalogue.add(english, translations.pop(english, ""))
    for english, ukrainian in sorted(translations.items()):
        if ukrainian:
            catalogue.add(english, ukrainian, auto_comments=[RETIRED])


def main() -> None:
    """Update the catalogue's file, and list what is still to translate."""
    settings.configure()
    catalogue = read_catalogue()
    update(catalogue, source_texts())
    write_catalogue(catalogue)
    for english, ukrainian in translations_in(catalogue).items():
        if not ukrainian:
            print(f"To translate: {english}")


if __name__ == "__main__":
    main()
