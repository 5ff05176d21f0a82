"""The API of bases: editions, drafts, and the part of each edition that quotes keep."""

from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.jobs.api import job_response
from core.jobs.serializers import JobSerializer
from core.messages import Refusal
from core.uploads.serializers import file_and_choices
from pricing.editor import comparison, drafts, files
from pricing.editor.life_tables import uploads
from pricing.editor.serializers import (
    BasisSerializer,
    ChangesSerializer,
    DraftSerializer,
    EditionSerializer,
    NewDraftSerializer,
    TableSerializer,
)
from pricing.engine.basis import DEFAULT_BASIS
from pricing.models import BasisVersion, Draft, Edition


class VersionViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponse:
        """The whole basis, with its tables."""
        return files.export(self.get_object().manual)

    @extend_schema(
        parameters=[OpenApiParameter("beside", int, required=True)], responses=OpenApiTypes.OBJECT
    )
    @action(detail=True)
    def differences(self, request: Request, pk: str) -> Response:
        """From the edition whose id is `beside`."""
        new = self.get_object().manual
        old = _edition_by_id(request.query_params.get("beside")).manual
        changed = [
            {"key": leaf.path, "old": old_value, "new": new_value}
            for leaf, old_value, new_value in comparison.differences(old, new)
        ]
        tables = [
            {"name": change.name, "cells": change.cells, "least": change.least, "most": change.most}
            for change in comparison.table_changes(old, new)
        ]
        return Response({"keys": changed, "tables": tables})


class EditionViewSet(VersionViewSet):
    """Every approved version of every basis. None ever changes."""

    grants = {"read": "view_bases"}
    queryset = Edition.objects.all()
    serializer_class = EditionSerializer
    filterset_fields = ["code"]

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        Edition.all_current()
        return super().list(request, *args, **kwargs)


class DraftViewSet(VersionViewSet):
    """Drafts of bases: an actuary makes one, and a manager approves it."""

    grants = {
        "read": "view_bases",
        "write": "edit_bases",
        "approve": "approve_bases",
        "reject": "approve_bases",
    }
    queryset = Draft.objects.all()
    serializer_class = DraftSerializer
    filterset_fields = ["code", "status"]

    @extend_schema(request=NewDraftSerializer, responses={201: DraftSerializer})
    def create(self, request: Request) -> Response:
        body = base.validated(NewDraftSerializer(data=request.data))
        if ("origin" in body) == ("basis" in body):
            raise Refusal("Give either “origin” or “basis”.", field="origin")
        data = body.pop("basis") if "basis" in body else body["origin"].manual.to_json()
        draft = drafts.start(data, **body, today=timezone.localdate(), by=self.user)
        return Response(DraftSerializer(draft).data, 201)

    @extend_schema(request=ChangesSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        return self.take_step(drafts.change, ChangesSerializer)

    @base.step_action(TableSerializer, OpenApiTypes.OBJECT, parser_classes=[MultiPartParser])
    def tables(self, request: Request, pk: str) -> Response:
        """Upload a table, new or in place of the one of that name."""
        draft = self.get_object()
        body = base.validated(TableSerializer(data=request.data))
        name = files.check_name(body.pop("name"))
        seen = body.pop("revision", None)
        file, choices = file_and_choices(body)
        old = draft.manual.tables.get(name)
        table, notes = uploads.read(file, choices, today=timezone.localdate(), old=old)
        drafts.put_table(draft, name, table, by=self.user, seen=seen)
        return Response({**DraftSerializer(draft).data, "notes": notes})

    @base.step_action(None, JobSerializer, 202)
    def run(self, request: Request, pk: str) -> Response:
        """Price the book in force on it. The result is the draft's `impact`."""
        return job_response(drafts.run_over_the_book(self.get_object(), by=self.user))

    @base.step_action(base.NotedStepSerializer, DraftSerializer)
    def submit(self, request: Request, pk: str) -> Response:
        return self.take_step(drafts.submit, base.NotedStepSerializer)

    @base.step_action(base.StepSerializer, DraftSerializer)
    def withdraw(self, request: Request, pk: str) -> Response:
        return self.take_step(drafts.withdraw, base.StepSerializer)

    @base.step_action(base.StepSerializer, DraftSerializer)
    def discard(self, request: Request, pk: str) -> Response:
        return self.take_step(drafts.discard, base.StepSerializer)

    @base.step_action(base.NotedStepSerializer, DraftSerializer)
    def approve(self, request: Request, pk: str) -> Response:
        return self.take_step(drafts.decide, base.NotedStepSerializer, approve=True)

    @base.step_action(base.NotedStepSerializer, DraftSerializer)
    def reject(self, request: Request, pk: str) -> Response:
        return self.take_step(drafts.decide, base.NotedStepSerializer, approve=False)


class BasisViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """The part of each edition that prices groups, as quotes keep it. The home basis is first."""

    grants = {"read": "view_bases"}
    queryset = BasisVersion.objects.alias(is_home=Q(code=DEFAULT_BASIS)).order_by(
        "-is_home", "code", "-version"
    )
    serializer_class = BasisSerializer

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        BasisVersion.all_current()
        return super().list(request, *args, **kwargs)


def _edition_by_id(text: str | None) -> Edition:
    if text:
        pk = base.whole_number_field().run_validation(text)
        if edition := Edition.objects.filter(pk=pk).first():
            return edition
    raise Refusal("Give the id of an edition.", field="beside")
