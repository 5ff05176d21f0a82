"""The base of API views, and the checking of a request's body."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from django_filters.utils import translate_validation
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from core.auth.access import actor
from core.db import revisions
from core.documents.spreadsheets import CONTENT_TYPE
from core.language_and_formats import localize
from core.messages import Refusal
from core.models import User
from core.money import from_minor, to_minor


class IdField(serializers.PrimaryKeyRelatedField[Any]):
    """A whole number: DRF alone would take 1.9 for record 1."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(pk_field=serializers.IntegerField(), **kwargs)


class MessageField(serializers.CharField):
    """A message, in the language that `Accept-Language` asks for."""

    def to_representation(self, value: Any) -> str:
        return localize(value)


class StrictSerializer(serializers.Serializer[Any]):
    """A misspelt key is refused, not ignored. Keys that are only ever read may be sent back."""

    serializer_related_field: Any = IdField

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping):
            unknown_keys = [key for key in data if key not in self.fields]
            if unknown_keys:
                errors = {key: [_("Unknown key.")] for key in unknown_keys}
                raise serializers.ValidationError(errors)
        return super().to_internal_value(data)


class MinorUnitsField(serializers.DecimalField):
    """An amount in JSON, and minor units in the code."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_digits=17, decimal_places=2, **kwargs)

    def to_representation(self, value: Any) -> str:
        return str(from_minor(value))

    def to_internal_value(self, data: Any) -> Any:
        return to_minor(super().to_internal_value(data))


def whole_number_field(**kwargs: Any) -> serializers.IntegerField:
    """Return a field for a count that fits the database's integer column."""
    return serializers.IntegerField(**{"min_value": 0, "max_value": 2**31 - 1, **kwargs})


def amount_field(**kwargs: Any) -> serializers.DecimalField:
    """Return a field for an amount that is a `Decimal` in the code."""
    return serializers.DecimalField(max_digits=20, decimal_places=2, **kwargs)


def revision_field(**kwargs: Any) -> serializers.IntegerField:
    """Return the field in which a client says which revision it edits."""
    return whole_number_field(
        help_text="The `revision` that you last read. A stale one gets 409.", **kwargs
    )


def validated(serializer: serializers.BaseSerializer[Any]) -> dict[str, Any]:
    """Return the serializer's checked values, or raise the error that answers 400."""
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def take_revision(values: dict[str, Any]) -> int:
    """Remove `revision` from the values and return it. Even a partial edit must give one."""
    if "revision" not in values:
        raise serializers.ValidationError({"revision": [_("This field is required.")]})
    return int(values.pop("revision"))


# The base of every view set. A docstring here would become each route's description in the schema.
class ViewSet(viewsets.GenericViewSet[Any]):
    grants: dict[str, str] = {}
    """The grant that each action needs; see `core.api.permissions.Granted`."""
    lookup_value_regex = "[0-9]{1,18}"

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """Refuse a write that has an option in its address, such as `?dry_run`.

        The write would otherwise go ahead past an option that it did not read.
        """
        super().initial(request, *args, **kwargs)
        if request.method in SAFE_METHODS:
            return
        unread_keys = set(request.query_params)
        if request.method == "DELETE":
            unread_keys.discard("revision")
        if unread_keys:
            text = _("Send this in the body, not in the address.")
            raise serializers.ValidationError({key: [text] for key in sorted(unread_keys)})

    def page_of(self, records: Any, filter_set: Any, serializer_class: Any) -> Response:
        """Return a filtered page of a list that belongs to one record."""
        filters = filter_set(self.request.query_params, records, request=self.request)
        if not filters.is_valid():
            raise translate_validation(filters.errors)
        page = self.paginate_queryset(filters.qs)
        return self.get_paginated_response(serializer_class(page, many=True).data)

    def take_step(self, step: Any, body: Any, **fixed: Any) -> Response:
        """Call `step` on the record, and answer with the record.

        `body` is the request's serializer. Its values and `fixed` are the step's keyword arguments.
        """
        record = self.get_object()
        values = validated(body(data=self.request.data))
        seen = values.pop("revision", None)
        step(record, by=self.user, seen=seen, **values, **fixed)
        return self.shown()

    def shown(self) -> Response:
        """Answer with the record, read afresh."""
        return Response(self.get_serializer(self.get_object()).data)

    @property
    def user(self) -> User:
        return actor(self.request)


LANGUAGE = OpenApiParameter("language", enum=["en", "uk"])
PDF = {(200, "application/pdf"): OpenApiTypes.BINARY}
XLSX: dict[Any, Any] = {(200, CONTENT_TYPE): OpenApiTypes.BINARY}


def query_parameters(*names: str) -> list[OpenApiParameter]:
    """Describe optional text parameters for the schema."""
    return [OpenApiParameter(name) for name in names]


def requested_language(request: Request) -> str | None:
    """Return the language that `?language=` asks for, if any. Refuse an unknown one."""
    language = request.query_params.get("language")
    if language not in (None, "en", "uk"):
        raise Refusal(
            "“%(key)s” must be one of: %(allowed)s.",
            field="language",
            key="language",
            allowed=["en", "uk"],
        )
    return language


# Lists, shows, creates and edits a plain record. A subclass may give its own `save`.
class RecordViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ViewSet):
    save: Any = staticmethod(revisions.save)

    def create(self, request: Request) -> Response:
        values = validated(self.get_serializer(data=request.data))
        values.pop("revision", None)
        new_record = self.get_queryset().model()
        record = self.save(new_record, values, by=self.user)
        return Response(self.get_serializer(record).data, 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        record = self.get_object()
        values = validated(self.get_serializer(record, request.data, partial=True))
        seen = take_revision(values)
        saved = self.save(record, values, by=self.user, seen=seen)
        return Response(self.get_serializer(saved).data)


def text_field() -> serializers.CharField:
    """Return a field for an optional note."""
    return serializers.CharField(max_length=2000, default="", allow_blank=True)


class StepSerializer(StrictSerializer):
    revision = revision_field(required=False)


class NotedStepSerializer(StepSerializer):
    note = text_field()


def step_action(body: Any, answer: Any, status: int = 200, **options: Any) -> Any:
    """Mark a method as a POST on one record, with the serializers of its body and answer."""

    def decorate(method: Any) -> Any:
        routed = action(detail=True, methods=["post"], **options)(method)
        return extend_schema(request=body, responses={status: answer})(routed)

    return decorate
