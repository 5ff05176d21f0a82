"""Sends a page's form with the values that it shows, as a browser would."""

from html.parser import HTMLParser


class _FormParser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values = {}
        self.name = None
        self.in_main = False
        self.in_textarea = False

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.in_main |= tag == "main"
        if tag in ("input", "select", "textarea"):
            self.name = attrs.get("name") if self.in_main and "disabled" not in attrs else None
        if not self.name:
            return
        self.in_textarea = tag == "textarea"
        if tag == "input" and attrs.get("type") == "checkbox":
            if "checked" in attrs:
                self.values[self.name] = attrs.get("value", "on")
        elif tag == "input" and attrs.get("type") != "file":
            self.values[self.name] = attrs.get("value", "")
        elif tag == "option" and ("selected" in attrs or self.name not in self.values):
            self.values[self.name] = attrs["value"]

    def handle_data(self, data):
        if self.in_textarea:
            self.values[self.name] = data.strip()
            self.in_textarea = False


def values_on(page):
    """Return the values that the forms in the page's main part would send."""
    parser = _FormParser()
    parser.feed(page.content.decode())
    return parser.values


def submit(client, page, *, to="", **changes):
    """Post the page's form with `changes`, to the page's own path plus `to`."""
    return client.post(page.wsgi_request.path + to, {**values_on(page), **changes}, follow=True)
