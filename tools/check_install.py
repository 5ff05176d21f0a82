"""Checks an installation: `groupcover serve --demo` must give pages, static files and PDFs.

Run it with the installation's Python, away from the checkout.
"""

import os
import re
import subprocess
import sys
import tempfile
import urllib.parse
import urllib.request
from importlib import util
from pathlib import Path

EXPECTED = {
    ("/quotes/3/", "en"): b"Why this premium",
    ("/quotes/3/", "uk"): "Чому така премія".encode(),
    ("/quotes/3/pdf/", "en"): b"%PDF",
    ("/quotes/3/pdf/?language=uk", "uk"): b"%PDF",
    ("/static/core/app.css", "en"): b"font",
    ("/static/core/fonts/Inter-Regular.woff2", "en"): b"wOF2",
    ("/static/vendor/htmx.min.js", "en"): b"htmx",
    ("/ready/", "en"): b'"ok": true',
}


def check_pages(url: str, password: str) -> None:
    """Sign in as the seller, and fetch each of `EXPECTED`."""
    no_proxy = urllib.request.ProxyHandler({})
    cookies = urllib.request.HTTPCookieProcessor()
    browser = urllib.request.build_opener(no_proxy, cookies)
    sign_in_page = browser.open(url).read().decode()
    token = re.findall(r'csrfmiddlewaretoken" value="(\w+)', sign_in_page)[0]
    form = {"username": "sales", "password": password, "csrfmiddlewaretoken": token}
    browser.open(f"{url}/sign-in/", urllib.parse.urlencode(form).encode())
    for (path, language), content in EXPECTED.items():
        request = urllib.request.Request(url + path, headers={"Accept-Language": language})
        assert content in browser.open(request).read(), (path, language)


def main() -> None:
    """Serve the demo from a new data folder, and check it."""
    package = util.find_spec("portfolio")
    assert package
    assert Path(package.origin or "").is_relative_to(sys.prefix), "this is the checkout"
    command = [str(Path(sys.executable).with_name("groupcover")), "serve", "--demo", "--port", "0"]
    with tempfile.TemporaryDirectory() as home:
        env = {**os.environ, "GROUPCOVER_HOME": home, "DATABASE_URL": "", "REDIS_URL": ""}
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                url = re.findall(r"http://[\d.:]+", server.stdout.readline())[0]
                sales_line = next(line for line in server.stdout if "  sales" in line)
                check_pages(url, password=sales_line.split()[-1])
            finally:
                server.terminate()
    print("The installation works.")


if __name__ == "__main__":
    main()
