"""The base of a bank's routes, which answers a repeated `Idempotency-Key` as it did at first."""

import hashlib
import json
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any

from django.db import transaction
from django.http import QueryDict
from django.utils import timezone
from drf_spectacular.utils import OpenApiParameter
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.json_format import Renderer
from core.api.schema import Schema
from core.messages import Message, Refusal
from core.uploads.files import digest_of
from credit.banks import scope
from credit.banks.api import ScopedViewSet
from credit.models import Bank, Replay
from credit.partner_api.rate_limit import RateLimit

KEPT_FOR = timedelta(days=30)
HEADER = "Idempotency-Key"


class KeyReused(Refusal):
    code = "key-reused"


class KeyedSchema(Schema):
    """Documents the `Idempotency-Key` header on each route that writes."""

    def get_override_parameters(self) -> list[Any]:
        parameters = list(super().get_override_parameters())
        if self.method not in SAFE_METHODS:
            text = "Any text of yours, up to 200 characters. A repeat gets the first answer."
            parameters.append(OpenApiParameter(HEADER, location="header", description=text))
        return parameters


class PartnerViewSet(ScopedViewSet):
    throttle_classes = [RateLimit]
    schema = KeyedSchema()

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        method = str(request.method).lower()
        is_write = request.method not in SAFE_METHODS and hasattr(self, method)
        if is_write and HEADER in request.headers:
            # DRF next calls the attribute that is named after the method.
            setattr(self, method, partial(self._answer_once, getattr(self, method)))

    def body_to_store(self, body: Any) -> Any:
        """Return the part of an answer that may be stored for its repeats."""
        return body

    def _answer_once(
        self, handler: Callable[..., Response], request: Request, **kwargs: Any
    ) -> Response:
        """Do the work for a new idempotency key, and repeat the first answer for a known one.

        The key is stored in the work's own transaction, so both are kept or neither is.
        A twin that comes meanwhile waits at the key's constraint, and then finds the answer.
        """
        fingerprint = _fingerprint(request)
        key = _idempotency_key(request)
        with transaction.atomic():
            replay, is_new = Replay.objects.get_or_create(
                bank=self.bank, key=key, defaults={"fingerprint": fingerprint}
            )
            if is_new:
                response = handler(request, **kwargs)
                replay.status = response.status_code
                replay.body = Renderer().render(self.body_to_store(response.data)).decode()
                replay.save()
                return response
        if replay.fingerprint != fingerprint:
            text = Message("This idempotency key was used for another request.")
            raise KeyReused("%(cause)s", field=HEADER, cause=text)
        body = json.loads(replay.body or "null")
        return Response(body, replay.status, headers={"Idempotent-Replayed": "true"})

    @property
    def bank(self) -> Bank:
        return scope.bank_of(self.user)


def delete_old() -> None:
    """Delete the stored answers whose idempotency keys have run out."""
    Replay.objects.filter(made_at__lt=timezone.now() - KEPT_FOR).delete()


def _idempotency_key(request: Request) -> str:
    """Return the header's text. WSGI decodes a header as Latin-1, but a bank sends UTF-8."""
    key = request.headers[HEADER].encode("latin-1", "replace").decode(errors="backslashreplace")
    if not 0 < len(key) <= 200 or "\0" in key:
        raise Refusal("An idempotency key has from 1 to 200 characters.", field=HEADER)
    return key


def _fingerprint(request: Request) -> str:
    """Hash what the request means: neither the order of its keys nor a form's boundary counts."""
    data = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    text = json.dumps([request.method, request.path, data], sort_keys=True, default=digest_of)
    return hashlib.sha256(text.encode()).hexdigest()
