"""PDFs from templates. They fetch nothing but the packaged static files and inline pictures."""

import mimetypes
import threading
from pathlib import Path
from typing import Any

from django.http import HttpResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.http import content_disposition_header

from core.language_and_formats import current_language
from core.messages import Refusal

STATIC = (Path(__file__).parents[1] / "static").resolve()
BASE_URL = "https://groupcover.invalid/static/"

_one_at_a_time = threading.Lock()  # Pango and Fontconfig are not safe across threads.


class PdfUnavailable(Refusal):
    """The server lacks the library that draws PDFs."""

    code = "unavailable"


def render(template: str, context: dict[str, Any]) -> bytes:
    """Return a template as a PDF, in the current language."""
    html = render_to_string(template, context)
    with _one_at_a_time:
        weasyprint = _import_weasyprint()
        document = weasyprint.HTML(string=html, base_url=BASE_URL, url_fetcher=fetcher())
        return document.write_pdf()


def download(
    template: str, context: dict[str, Any], name: str, language: str | None
) -> HttpResponse:
    """Answer with a PDF in the language asked for, else the request's.

    The file is named `NAME-LANGUAGE.pdf`.
    """
    with using_language(language):
        content = render(template, context)
        file_name = f"{name}-{current_language()}.pdf".replace("/", "-")
    disposition = content_disposition_header(as_attachment=False, filename=file_name) or ""
    return HttpResponse(content, "application/pdf", headers={"Content-Disposition": disposition})


def using_language(language: str | None) -> translation.override:
    """Switch to the language for a `with` block. An unknown one leaves the current one."""
    return translation.override(language if language in ("en", "uk") else current_language())


def fetcher() -> Any:
    """Return a fetcher for WeasyPrint that refuses all but packaged files and inline PNGs."""
    urls = _import_weasyprint().urls

    class PackagedOnly(urls.URLFetcher):  # type: ignore[name-defined]
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url.startswith("data:image/png;"):
                return super().fetch(url, headers)
            path = (STATIC / url.removeprefix(BASE_URL)).resolve()
            if not url.startswith(BASE_URL) or not path.is_relative_to(STATIC):
                raise ValueError(f"Not a packaged file: {url}")
            content_type = mimetypes.guess_type(path)[0] or "application/octet-stream"
            return urls.URLFetcherResponse(url, path.read_bytes(), {"Content-Type": content_type})

    return PackagedOnly()


def _import_weasyprint() -> Any:
    """Import WeasyPrint late: it is slow to load, and all else works without Pango."""
    try:
        import weasyprint
    except OSError:
        raise PdfUnavailable(
            "PDFs need the Pango library on the server. On Debian or Ubuntu, install"
            " libpango-1.0-0, libpangoft2-1.0-0 and libharfbuzz-subset0; on macOS,"
            " run “brew install pango”."
        ) from None
    return weasyprint
