import re

from django.test import Client

from core.auth.access import GRANTS
from core.messages import Message
from tests.config.walk import readable, routes
from tests.helpers import text_of
from tools.catalogue import RETIRED, read_catalogue, source_texts, translations_in


def test_every_text_has_a_ukrainian_translation_with_the_same_placeholders():
    """If this fails, run `make messages` and translate what it lists."""
    catalogue = read_catalogue()
    in_use = {entry.id for entry in catalogue if entry.id and RETIRED not in entry.auto_comments}
    assert in_use == set(source_texts())
    for english, ukrainian in translations_in(catalogue).items():
        assert ukrainian, english
        assert sorted(re.findall(r"%\(\w+\)s|%%", english)) == sorted(
            re.findall(r"%\(\w+\)s|%%", ukrainian)
        )


def test_the_first_page_follows_the_browser_and_the_choice_is_kept(db):
    client = Client(headers={"accept-language": "uk-UA"})
    assert "Увійти" in text_of(client.get("/sign-in/"))
    client.post("/language/", {"language": "en"})
    assert "Sign in" in text_of(client.get("/sign-in/"))


def test_dates_and_figures_are_local(pages, quote):
    client = pages()
    english = text_of(client.get(quote.get_absolute_url()))
    ukrainian = text_of(client.get(quote.get_absolute_url(), headers={"accept-language": "uk"}))
    assert "1 Jan 2027" in english
    assert "260,000.00" in english
    assert "01.01.2027" in ukrainian
    assert "260 000,00" in ukrainian


def test_a_users_percent_sign_in_a_message_stays_text():
    message = Message("Made from %(quote)s", quote="%(x)s 100%")
    assert str(Message.from_json(message.to_json())) == "Made from %(x)s 100%"


def test_a_pdf_is_wholly_in_its_own_language_whatever_the_pages_is(address, pages):
    checked = []
    for name, keys, view in routes():
        roles = sorted(GRANTS.get(getattr(view, "grant", ""), ()))
        if not (roles and re.search("pdf|letter|declaration|offer|conclusion|invoice$", name)):
            continue
        client = pages(roles[0])
        url = address(name, keys) + "?language=en"
        answers = [
            client.get(url, headers={"accept-language": page_language})
            for page_language in ("en", "uk")
        ]
        if answers[0].get("Content-Type") == "application/pdf":
            assert readable(answers[0]) == readable(answers[1]), name
            checked.append(name)
    assert "statement-pdf" in checked
    assert len(checked) >= 12
