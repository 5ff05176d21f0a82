"""The manual's links, pictures, paths and names of buttons agree with the product."""

import re

import pytest

from tests.helpers import ROOT
from tools.catalogue import read_catalogue, source_texts

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
GUIDES = sorted((DOCS / "guides").glob("*.md"))
APPS = "config|core|credit|groups|ledger|portfolio|pricing|underwriting|templates|tests|tools"


def text_of(page):
    return page.read_text("utf-8")


def links_of(page):
    """Return each link's file and anchor."""
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in links]


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)$", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def without_format(label):
    """Templates add the format of a download to its translated name."""
    return label.removesuffix(" (PDF)").removesuffix(" (XLSX)")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    broken = [
        (target.name, anchor)
        for target, anchor in links_of(page)
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]
    assert broken == []


def test_every_page_and_picture_is_linked_to():
    linked = {target for page in PAGES for target, _ in links_of(page) if target != page}
    files = {path for path in DOCS.rglob("*") if path.is_file()}
    assert files - linked == set()


def test_every_source_path_that_is_named_exists():
    paths = {
        path for page in PAGES for path in re.findall(rf"`((?:{APPS})/[\w./-]*)`", text_of(page))
    }
    assert len(paths) > 20
    assert [path for path in sorted(paths) if not (ROOT / path).exists()] == []


def test_what_a_guide_puts_in_bold_is_on_a_page():
    shown = {without_format(text) for text in source_texts()}
    bold = {
        without_format(" ".join(words.split()))
        for guide in GUIDES
        for words in re.findall(r"\*\*(.+?)\*\*", text_of(guide), re.DOTALL)
    }
    assert len(bold) > 100
    assert not ", ".join(sorted(bold - shown))


def test_the_glossary_uses_the_pages_own_ukrainian():
    translations = {message.id: message.string for message in read_catalogue()}
    terms = dict(re.findall(r"^\| (.+?) \| (.+?) \|", text_of(DOCS / "glossary.md"), re.MULTILINE))
    del terms["English"]
    assert len(terms) > 40
    assert {english: translations.get(english) for english in terms} == terms
