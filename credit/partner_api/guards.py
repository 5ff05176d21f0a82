"""What every route of a bank has: its scope, its rate limit and `Idempotency-Key`."""

import hashlib
import json
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import Case, F, IntegerField, Q, When
from django.db.models.functions import Greatest
from django.http import QueryDict
from django.utils import timezone
from drf_spectacular.utils import OpenApiParameter
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.throttling import BaseThrottle

from core.api.policies import Renderer
from core.api.schema import Schema
from core.messages import Message, Refusal
from core.uploads.files import digest_of
from credit.banks import scope
from credit.banks.api import ScopedViewSet
from credit.models import Bank, Replay, Usage

KEPT_FOR = timedelta(days=30)
HEADER = "Idempotency-Key"


class KeyReused(Refusal):
    code = "key-reused"


class RateLimit(BaseThrottle):
    """By calendar minutes, counted in the database so that all processes share the count."""

    def allow_request(self, request: Request, view: Any) -> bool:
        bank, seconds = scope.bank_of(view.user), int(timezone.now().timestamp())
        minute, self.left = seconds // 60, 60 - seconds % 60
        usage = Usage.objects.filter(pk=Usage.objects.get_or_create(bank=bank)[0].pk)
        room = usage.filter(Q(minute__lt=minute) | Q(count__lt=bank.requests_per_minute))
        count = Case(
            When(minute__lt=minute, then=1), default=F("count") + 1, output_field=IntegerField()
        )
        return bool(room.update(count=count, minute=Greatest("minute", minute)))

    def wait(self) -> float:
        return self.left


class KeyedSchema(Schema):
    def get_override_parameters(self) -> list[Any]:
        text = "Any text of yours, up to 200 characters. A repeat gets the first answer."
        key = OpenApiParameter(HEADER, location="header", description=text)
        return [*super().get_override_parameters(), *([] if self.method in SAFE_METHODS else [key])]


class PartnerViewSet(ScopedViewSet):
    throttle_classes = [RateLimit]
    schema = KeyedSchema()

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        method = str(request.method).lower()
        if (
            HEADER in request.headers
            and request.method not in SAFE_METHODS
            and hasattr(self, method)
        ):
            setattr(self, method, partial(self._once, getattr(self, method)))

    @property
    def bank(self) -> Bank:
        return scope.bank_of(self.user)

    def to_keep(self, answer: Any) -> Any:
        """What of an answer may be stored for its repeats."""
        return answer

    def _once(self, handler: Callable[..., Response], request: Request, **kwargs: Any) -> Response:
        """The key is stored in the work's own transaction, so both are kept or neither is.

        A twin that comes meanwhile waits at the key's constraint, and then finds the answer.
        """
        key, fingerprint = request.headers[HEADER], _fingerprint(request)
        key = key.encode("latin-1", "replace").decode(errors="backslashreplace")
        if not 0 < len(key) <= 200 or "\0" in key:
            raise Refusal("An idempotency key has from 1 to 200 characters.", field=HEADER)
        with transaction.atomic():
            first, is_new = Replay.objects.get_or_create(
                bank=self.bank, key=key, defaults={"fingerprint": fingerprint}
            )
            if is_new:
                response = handler(request, **kwargs)
                first.status = response.status_code
                first.body = Renderer().render(self.to_keep(response.data)).decode()
                first.save()
                return response
        if first.fingerprint != fingerprint:
            text = Message("This idempotency key was used for another request.")
            raise KeyReused("%(cause)s", field=HEADER, cause=text)
        return Response(
            json.loads(first.body or "null"), first.status, headers={"Idempotent-Replayed": "true"}
        )


def delete_old() -> None:
    Replay.objects.filter(made_at__lt=timezone.now() - KEPT_FOR).delete()


def _fingerprint(request: Request) -> str:
    """Of what the request means: neither the order of its keys nor a form's boundary counts."""
    data = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    text = json.dumps([request.method, request.path, data], sort_keys=True, default=digest_of)
    return hashlib.sha256(text.encode()).hexdigest()
