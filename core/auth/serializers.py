"""Users, passwords and tokens as JSON."""

from typing import Any

from rest_framework import serializers

from core.api import base
from core.models import User


class UserSerializer(base.StrictSerializer, serializers.ModelSerializer[User]):
    revision = base.revision_field(required=False)

    class Meta:
        model = User
        fields = ["id", "username", "name", "email", "role", "is_active", "revision"]


class PasswordSerializer(serializers.Serializer[Any]):
    user = UserSerializer()
    password = serializers.CharField(help_text="Generated, and shown only here.")


class CredentialsSerializer(base.StrictSerializer):
    username = serializers.CharField(max_length=150)
    password = serializers.CharField(trim_whitespace=False)
    code = serializers.CharField(
        max_length=12, default="", help_text="From the authenticator app, if the user has one."
    )


class TokenSerializer(serializers.Serializer[Any]):
    token = serializers.CharField()
    expiry = serializers.DateTimeField()
