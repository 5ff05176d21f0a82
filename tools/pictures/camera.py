"""A browser on a demo of its own, which saves what it sees in docs/pictures."""

import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "docs/pictures"
WIDTH = 1200
HEIGHT = 760
COLOURS = 128
"""A palette of this size keeps text sharp, in a third of the bytes."""


@dataclass
class Camera:
    browser: Browser
    url: str
    passwords: dict[str, str]

    def sign_in(self, username: str) -> Page:
        """Return this user's home page, in English."""
        context = self.browser.new_context(
            locale="en-GB", viewport={"width": WIDTH, "height": HEIGHT}
        )
        page = context.new_page()
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(self.url)
        page.fill("[name=username]", username)
        page.fill("[name=password]", self.passwords[username])
        page.keyboard.press("Enter")
        page.wait_for_selector("header nav")
        return page


def save(page: Page, name: str, height: int = HEIGHT) -> None:
    """Save the top of the page as docs/pictures/NAME.png."""
    page.wait_for_load_state("networkidle")
    page.evaluate("window.scrollTo(0, 0)")
    content = page.screenshot(
        full_page=True, clip={"x": 0, "y": 0, "width": WIDTH, "height": height}
    )
    picture = Image.open(io.BytesIO(content)).convert("RGB")
    picture = picture.quantize(COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    picture.save(FOLDER / f"{name}.png", optimize=True)


@contextmanager
def on_fresh_demo() -> Iterator[Camera]:
    """Serve a new demo on a spare port, and point a camera at it."""
    command = [sys.executable, str(ROOT / "manage.py"), "serve", "--demo", "--port", "0"]
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        env = {**os.environ, "GROUPCOVER_HOME": home, "DATABASE_URL": "", "REDIS_URL": ""}
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                url, passwords = _read_greeting(server.stdout)
                yield Camera(playwright.chromium.launch(executable_path=chromium), url, passwords)
            finally:
                server.terminate()


def _read_greeting(lines: Iterator[str]) -> tuple[str, dict[str, str]]:
    """Return the address and the passwords that `serve --demo` prints."""
    greeting = ""
    for line in lines:
        greeting += line
        if "back-office-2" in line:
            break
    url = re.findall(r"http://[\d.:]+", greeting)[0]
    sign_ins = re.findall(r"^  [a-z-]+ +([\w-]+) +(\S+)$", greeting, re.MULTILINE)
    return url, dict(sign_ins)
