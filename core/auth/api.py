"""The API for users and their tokens."""

from django.contrib.auth import authenticate
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core.api import base
from core.api.authentication import TokenAuthentication
from core.auth import accounts, api_tokens, lockout, otp
from core.auth.access import PUBLIC, actor, is_admitted
from core.auth.serializers import (
    CredentialsSerializer,
    PasswordSerializer,
    TokenSerializer,
    UserSerializer,
)
from core.auth.tables import UserFilters
from core.models import User


class Me(APIView):
    grants = {"read": "home"}

    @extend_schema(responses=UserSerializer)
    def get(self, request: Request) -> Response:
        """The user that the token belongs to."""
        return Response(UserSerializer(actor(request)).data)


class NewToken(APIView):
    grants = {"read": PUBLIC, "write": PUBLIC}
    authentication_classes = ()

    def get_authenticate_header(self, request: Request) -> str:
        return "Token"

    @extend_schema(request=CredentialsSerializer, responses={201: TokenSerializer})
    def post(self, request: Request) -> Response:
        """Exchange a username and password for a token that lasts 90 days."""
        credentials = base.validated(CredentialsSerializer(data=request.data))
        code = credentials.pop("code")
        user = authenticate(request._request, **credentials)
        if not isinstance(user, User) or not is_admitted(user):
            raise exceptions.AuthenticationFailed(_("The username or the password is wrong."))
        otp.check(user, code)
        lockout.forget_failed_sign_ins(user, request._request)
        token, secret = api_tokens.issue_token(user)
        return Response(TokenSerializer({"token": secret, "expiry": token.expiry}).data, 201)


class CurrentToken(APIView):
    grants = {"read": "home", "write": "home"}
    authentication_classes = (TokenAuthentication,)

    @extend_schema(responses={204: None})
    def delete(self, request: Request) -> Response:
        """Revoke the token that this request carries."""
        api_tokens.revoke_token(request.auth)
        return Response(status=204)


class UserViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """Users are never deleted: set `is_active` to false."""

    grants = {"read": "manage_users", "write": "manage_users"}
    queryset = User.objects.all()
    serializer_class = UserSerializer
    filterset_class = UserFilters

    @extend_schema(responses={201: PasswordSerializer})
    def create(self, request: Request) -> Response:
        values = base.validated(UserSerializer(data=request.data))
        values.pop("revision", None)
        user, password = accounts.create_user(values, by=self.user)
        return Response(PasswordSerializer({"user": user, "password": password}).data, 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        user = self.get_object()
        values = base.validated(UserSerializer(user, request.data, partial=True))
        seen = base.take_revision(values)
        changed = accounts.change_user(user, values, by=self.user, seen=seen)
        return Response(UserSerializer(changed).data)

    @extend_schema(request=None, responses=PasswordSerializer)
    @action(detail=True, methods=["post"])
    def password(self, request: Request, pk: str) -> Response:
        """Give the user a new password, end their sessions and tokens, and turn off their codes."""
        user = self.get_object()
        password = accounts.reset_password(user, by=self.user)
        return Response(PasswordSerializer({"user": user, "password": password}).data)
