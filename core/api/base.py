"""The base of API views, and the checking of a request's body."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers, viewsets
from rest_framework.request import Request

from core.access import actor
from core.language import say
from core.messages import Refusal
from core.models import User


class Id(serializers.PrimaryKeyRelatedField[Any]):
    """A whole number: DRF alone would take 1.9 for record 1."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(pk_field=serializers.IntegerField(), **kwargs)


class Said(serializers.CharField):
    """A message, in the language that `Accept-Language` asks for."""

    def to_representation(self, value: Any) -> str:
        return say(value)


class Strict(serializers.Serializer[Any]):
    """A misspelt key is refused, not ignored. Keys that are only ever read may be sent back."""

    serializer_related_field: Any = Id

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [k for k in data if k not in self.fields]):
            raise serializers.ValidationError({key: [_("Unknown key.")] for key in unknown})
        return super().to_internal_value(data)


def whole(**kwargs: Any) -> serializers.IntegerField:
    return serializers.IntegerField(**{"min_value": 0, "max_value": 2**31 - 1, **kwargs})


def amount(**kwargs: Any) -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=20, decimal_places=2, **kwargs)


def revision(**kwargs: Any) -> serializers.IntegerField:
    return whole(help_text="The `revision` that you last read. A stale one gets 409.", **kwargs)


def checked(serializer: serializers.BaseSerializer[Any]) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def take_revision(values: dict[str, Any]) -> int:
    """An edit must say what it started from, even a partial one."""
    if "revision" not in values:
        raise serializers.ValidationError({"revision": [_("This field is required.")]})
    return int(values.pop("revision"))


class Routes(viewsets.GenericViewSet[Any]):
    grants: dict[str, str] = {}
    lookup_value_regex = "[0-9]{1,18}"

    @property
    def user(self) -> User:
        return actor(self.request)


LANGUAGE = OpenApiParameter("language", enum=["en", "uk"])
PDF = {(200, "application/pdf"): OpenApiTypes.BINARY}


def language_asked(request: Request) -> str | None:
    language = request.query_params.get("language")
    if language not in (None, "en", "uk"):
        raise Refusal(
            "“%(key)s” must be one of: %(allowed)s.",
            field="language",
            key="language",
            allowed=["en", "uk"],
        )
    return language
