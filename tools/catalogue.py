"""Brings the Ukrainian catalogue into step with the source: `make messages`."""

import io
from collections.abc import Iterator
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
KEYWORDS = dict.fromkeys(("_", "gettext", "Message", "Refusal", "Conflict", "PdfUnavailable"))


def source_texts() -> list[str]:
    """Every English text that a user can be shown, in the order of the files."""
    paths = sorted(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.*"))
    texts = (text for path in paths if path.suffix in (".py", ".html") for text in _texts_in(path))
    return list(dict.fromkeys(texts))


def _texts_in(path: Path) -> Iterator[str]:
    source = path.read_text("utf-8")
    if path.suffix == ".html":
        source = "\n".join(line.strip() for line in templatize(source).splitlines())
    found = extract("python", io.BytesIO(source.encode()), KEYWORDS)
    return (text for _, text, *_ in found if isinstance(text, str))


def read_catalogue() -> Catalog:
    with CATALOGUE.open("rb") as file:
        return read_po(file)


def main() -> None:
    settings.configure()
    catalogue, texts = read_catalogue(), source_texts()
    known = {message.id: message.string for message in catalogue if message.id}
    for text in known:
        catalogue.delete(str(text))
    for text in texts:
        catalogue.add(text, known.get(text, ""))
    with CATALOGUE.open("wb") as file:
        write_po(file, catalogue, width=100, no_location=True)
    for text in texts:
        if not known.get(text):
            print(f"To translate: {text}")


if __name__ == "__main__":
    main()
