"""A person in the API."""

from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.api import base
from core.auth.access import may
from core.models import Person
from portfolio.privacy import anonymising
from portfolio.privacy.records import PersonRecords


class PersonSerializer(serializers.ModelSerializer[Person]):
    class Meta:
        model = Person
        fields = ["id", "name", "birth_date", "tax_number"]


class OnePersonSerializer(PersonSerializer):
    obstacles = serializers.SerializerMethodField(help_text="To anonymising. For managers only.")

    class Meta(PersonSerializer.Meta):
        fields = [*PersonSerializer.Meta.fields, "obstacles"]

    @extend_schema_field(serializers.ListField(child=serializers.CharField(), allow_null=True))
    def get_obstacles(self, person: Person) -> Any:
        if not may(self.context["request"].user, "anonymise_people"):
            return None
        return anonymising.obstacles(PersonRecords(person), timezone.localdate())


class SoughtSerializer(serializers.Serializer[Any]):
    tax_number = serializers.CharField(max_length=50, default="")
    name = serializers.CharField(max_length=200, default="")
    birth_date = serializers.DateField(required=False)


class SureSerializer(base.StrictSerializer):
    is_sure = serializers.BooleanField(help_text="It must be true: this cannot be undone.")
