"""A refusal leaves the user on a page from which they can go on."""

from tests.helpers import text_of


def test_an_address_that_only_takes_posts_leads_to_its_page(pages, api, contract):
    account = f"/ledger/accounts/{contract.account_id}/"
    assert pages().get(f"{account}payments/", follow=True).request["PATH_INFO"] == account
    assert api().get(f"/api/v1/accounts/{contract.account_id}/payments/").status_code == 405


def test_a_buttons_refusal_is_shown_on_the_page_that_has_the_button(pages, quote):
    client = pages()
    page = f"{quote.get_absolute_url()}members/?q=1"
    remove = f"{quote.get_absolute_url()}members/2/remove/"
    answer = client.post(remove, {"seen": 0}, headers={"referer": f"http://testserver{page}"})
    assert answer["Location"] == page
    assert "nothing was saved" in text_of(client.get(page))
    for elsewhere in (f"http://example.com{page}", "http://testserver//example.com/", "http://["):
        assert client.post(remove, {"seen": 0}, headers={"referer": elsewhere}).status_code == 409
