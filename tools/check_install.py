"""Checks an installed wheel: its command, tables, templates, static files and translations.

Run it with the installation's Python, away from the checkout, with an empty GROUPCOVER_HOME.
"""

import os
import subprocess
import sys
from pathlib import Path

import django


def main() -> None:
    subprocess.run([Path(sys.executable).with_name("groupcover"), "migrate", "-v0"], check=True)
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    django.setup()

    from django.conf import settings
    from django.test import Client

    from core.models import User
    from portfolio import demo

    assert settings.SOURCE.is_relative_to(sys.prefix), "this is the checkout, not the wheel"
    demo.install(settings.HOME)
    client = Client(headers={"host": "localhost", "accept-language": "uk"})
    client.force_login(User.objects.get(username="sales"), settings.AUTHENTICATION_BACKENDS[-1])
    expected = {
        "/quotes/3/": "Чому така премія".encode(),
        "/quotes/3/pdf/": b"%PDF",
        "/static/core/app.css": b"font",
        "/static/core/fonts/Inter-Regular.woff2": b"wOF2",
        "/static/vendor/htmx.min.js": b"htmx",
    }
    for path, content in expected.items():
        assert content in client.get(path).getvalue(), path
    print("The installed wheel works.")


if __name__ == "__main__":
    main()
