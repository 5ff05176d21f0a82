"""Adds the error shape to every operation in the OpenAPI document."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from rest_framework import serializers


class FaultSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(allow_blank=True)
    message = serializers.CharField()
    row = serializers.IntegerField(required=False)
    column = serializers.CharField(required=False, allow_blank=True)
    value = serializers.CharField(required=False, allow_blank=True)
    remedy = serializers.CharField(required=False, allow_null=True)
    answers = serializers.ListField(child=serializers.CharField(), required=False)


class CauseSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    message = serializers.CharField()
    details = FaultSerializer(many=True)


class ErrorSerializer(serializers.Serializer[Any]):
    error = CauseSerializer()


class Schema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            error = self.resolve_serializer(ErrorSerializer(), "response").ref
            content = {"application/json": {"schema": error}}
            operation["responses"]["default"] = {"description": "An error", "content": content}
        return operation
