"""The API for the insurer's details."""

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core.api import base
from core.auth.access import actor
from core.documents import letterhead
from core.documents.serializers import InsurerSerializer


class Insurer(APIView):
    grants = {"read": "edit_insurer", "write": "edit_insurer"}

    @extend_schema(responses=InsurerSerializer)
    def get(self, request: Request) -> Response:
        """The details that documents carry."""
        if (current := letterhead.current()) is None:
            raise Http404
        return Response(InsurerSerializer(current).data)

    @extend_schema(request=InsurerSerializer, responses=InsurerSerializer)
    def put(self, request: Request) -> Response:
        """Set the details. `revision` is 0 the first time."""
        values = base.validated(InsurerSerializer(data=request.data))
        seen = base.take_revision(values)
        changed = letterhead.change(values, by=actor(request), seen=seen)
        return Response(InsurerSerializer(changed).data)
