import os
import shutil

import pytest

from tests.server import serving


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("journeys")) as started:
        yield started


@pytest.fixture(scope="package")
def browser():
    from playwright.sync_api import sync_playwright

    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def expect():
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    return expect


@pytest.fixture
def visit(browser, server):
    """Signs a role in. A script error, a failed or blocked request or a call elsewhere fails."""
    faults, contexts = [], []

    def watch(response):
        if response.status >= 400 or not response.url.startswith((server.url, "data:")):
            faults.append(f"{response.status} {response.url}")

    def sign_in(role, locale="en-GB", width=1280):
        contexts.append(
            browser.new_context(locale=locale, viewport={"width": width, "height": 900})
        )
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        page.on("response", watch)
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(server.url)
        page.fill("[name=username]", role)
        page.fill("[name=password]", server.passwords[role])
        page.keyboard.press("Enter")
        page.wait_for_selector("header nav")
        return page

    yield sign_in
    for context in contexts:
        context.close()
    assert faults == []
