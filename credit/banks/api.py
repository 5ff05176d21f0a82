"""The insurer's routes for banks and programmes, and the base of all routes scoped to a bank."""

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.auth.serializers import PasswordSerializer, UserSerializer
from core.models import User
from core.web import lists
from credit.banks import bank_details, bank_users, programme_terms, scope
from credit.banks.serializers import BankProgrammeSerializer, BankSerializer
from credit.models import Bank, Programme


class ScopedViewSet(base.ViewSet):
    """`queryset` names the model and its joins; its rows are confined to what the user may see."""

    def get_queryset(self) -> QuerySet[Any]:
        records = super().get_queryset()
        if not isinstance(self.request.user, User):
            return records.none()
        return records & scope.visible(records.model, self.request.user)


class BankViewSet(base.RecordViewSet):
    grants = {"read": "view_banks", "write": "edit_banks", "users": "manage_users"}
    queryset = Bank.objects.all()
    serializer_class = BankSerializer
    filterset_class = lists.ListFilters
    save = staticmethod(bank_details.save)

    @base.step_action(UserSerializer, PasswordSerializer, 201)
    def users(self, request: Request, pk: str) -> Response:
        """Add a user whose `role` is `partner`, a loan officer, or `back-office`."""
        bank = self.get_object()
        values = base.validated(UserSerializer(data=request.data))
        values.pop("revision", None)
        user, password = bank_users.add_user(bank, values, by=self.user)
        return Response(PasswordSerializer({"user": user, "password": password}).data, 201)


class BankProgrammeViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """New `keys` replace the old ones whole, for new loans only."""

    grants = {"read": "view_banks", "write": "edit_programmes"}
    queryset = Programme.objects.all()
    serializer_class = BankProgrammeSerializer
    filterset_fields = ["bank"]

    def create(self, request: Request) -> Response:
        values = base.validated(self.get_serializer(data=request.data))
        values.pop("revision", None)
        bank = values.pop("bank")
        keys = values.pop("current")["keys"]
        programme = programme_terms.add_programme(
            bank, values, keys, today=timezone.localdate(), by=self.user
        )
        return Response(self.get_serializer(programme).data, 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        programme = self.get_object()
        values = base.validated(self.get_serializer(programme, request.data, partial=True))
        if values.pop("bank", programme.bank) != programme.bank:
            raise serializers.ValidationError({"bank": [_("This value is not allowed.")]})
        seen = base.take_revision(values)
        keys = values.pop("current", {}).get("keys")
        programme_terms.change_programme(programme, values, keys, by=self.user, seen=seen)
        return Response(self.get_serializer(programme).data)
