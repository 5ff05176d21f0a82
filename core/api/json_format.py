"""How every API route reads and writes JSON."""

import json
from decimal import Decimal
from typing import Any

from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import JSONParser
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.utils.encoders import JSONEncoder

from core.language_and_formats import localize
from core.messages import Message, Refusal


class Encoder(JSONEncoder):
    """Writes a message in the request's language, and a `Decimal` as text, never a float."""

    def default(self, obj: Any) -> Any:
        if isinstance(obj, Message):
            return localize(obj)
        if isinstance(obj, Decimal):
            return f"{obj:f}"
        return super().default(obj)


class Renderer(JSONRenderer):
    encoder_class = Encoder


class Parser(JSONParser):
    """Refuses JSON that Python would read and then trip on: half a character, or deep nesting."""

    def parse(self, stream: Any, media_type: Any = None, parser_context: Any = None) -> Any:
        try:
            data = super().parse(stream, media_type, parser_context)
            json.dumps(data, ensure_ascii=False).encode()
        except (RecursionError, UnicodeError):
            raise Refusal("The request could not be understood.") from None
        return data


class Negotiation(DefaultContentNegotiation):
    """Ignores `Accept`: a route has one kind of answer, so `application/pdf` is not refused."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type
