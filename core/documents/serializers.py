"""The insurer's details as JSON."""

from rest_framework import serializers

from core.api import base
from core.documents import letterhead
from core.models import Letterhead


class InsurerSerializer(base.StrictSerializer, serializers.ModelSerializer[Letterhead]):
    revision = base.revision_field()

    class Meta:
        model = Letterhead
        fields = [*letterhead.FIELDS, "revision"]
