"""Search results in the API."""

from typing import Any

from rest_framework import serializers

from core.api import base


class HitSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="record.pk")
    name = serializers.CharField(source="record")
    about = serializers.ListField(child=base.MessageField())
    page = serializers.CharField(source="record.get_absolute_url")


class FoundSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField(source="kind.list_url_name")
    results = HitSerializer(many=True, source="hits")
    has_more = serializers.BooleanField()
