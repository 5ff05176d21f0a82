"""Follows each role's links, and checks one page of every kind with axe."""

import re
from urllib.parse import urlsplit

import pytest
from django.urls import resolve

ROLES = ("sales", "underwriter", "actuary", "claims", "manager", "back-office", "partner")
FILES = re.compile(
    r"api:|pdf|xlsx|-file|template|letter|declaration|export|paper|rows|offer|conclusion|invoice$"
)


def pages_of(page, server, seen):
    waiting = ["/", "/search/?q=ко"]
    while waiting:
        page.goto(server.url + (url := waiting.pop()))
        yield url
        for link in page.eval_on_selector_all("a[href^='/']", "all => all.map(a => a.href)"):
            parts = urlsplit(link)
            name = resolve(parts.path).view_name
            if name not in seen and not FILES.search(name):
                seen.add(name)
                waiting.append(f"{parts.path}?{parts.query}")


@pytest.mark.long
@pytest.mark.parametrize("locale", ["en-GB", "uk-UA"])
@pytest.mark.parametrize("width", [1280, 390])
def test_axe_finds_nothing_serious_and_no_page_is_wider_than_the_screen(
    visit, server, locale, width
):
    from axe_playwright_python.sync_playwright import Axe

    axe, seen, faults, count = Axe(), set(), [], 0
    for role in ROLES:
        page = visit(role, locale, width)
        seen -= {"case", "claim", "loan", "renewal", "cases", "claims", "loans", "renewals"}
        for url in pages_of(page, server, seen):
            count += 1
            for found in axe.run(page).response["violations"]:
                if found["impact"] in ("serious", "critical"):
                    faults.append((role, url, found["id"], found["nodes"][0]["html"][:120]))
            if page.evaluate("document.documentElement.scrollWidth") > width:
                faults.append((role, url, "too wide"))
        if width > 1000 and page.locator("header.top").bounding_box()["height"] > 60:
            faults.append((role, "the top bar wraps"))
    print(locale, width, count, "pages")
    assert not faults, "\n".join(map(str, faults))
    assert count > 80
