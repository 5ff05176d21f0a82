from typing import Any

from django.http import HttpResponseBase
from django.utils import timezone, translation
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core import language
from core.api import base
from core.messages import Refusal
from pricing.calculator import presenters
from pricing.calculator.serializers import PolicySerializer, RatesSerializer
from pricing.engine.life.inputs import RateTableInput, parse_input, parse_table
from pricing.engine.life.policy import Policy, price_policy
from pricing.models import Edition


class TariffViewSet(base.ViewSet):
    """The tariff calculator. Nothing is stored."""

    grants = {"write": "view_bases"}
    queryset = Edition.objects.none()

    @extend_schema(request=PolicySerializer, responses=OpenApiTypes.OBJECT)
    def create(self, request: Request) -> Response:
        """The same as `groupcover tariff --json` prints, with each programme's `working`."""
        edition, policy, _language = self._policy()
        working = {line.code: [vars(step) for step in line.working] for line in policy.lines}
        return Response(
            {
                "basis": edition.code,
                "basis_version": edition.version,
                **policy.to_json(),
                "notes": policy.notes,
                "working": working,
            }
        )

    @extend_schema(request=PolicySerializer, responses=base.PDF)
    @action(detail=False, methods=["post"])
    def illustration(self, request: Request) -> HttpResponseBase:
        return presenters.illustration(*self._policy())

    @extend_schema(request=RatesSerializer, responses=OpenApiTypes.OBJECT)
    @action(detail=False, methods=["post"])
    def rates(self, request: Request) -> Response:
        """For each unit, by sex, then age, then term. `null` where there is no rate."""
        edition, asked, _language = self._table()
        found = presenters.of_table(edition, asked)
        both = {
            key: dict(zip(("male", "female"), found[key], strict=True)) for key in ("net", "gross")
        }
        return Response({"ages": asked.ages, "terms": asked.terms, **both, "notes": found["notes"]})

    @extend_schema(request=RatesSerializer, responses=base.PDF)
    @action(detail=False, methods=["post"], url_path="rates/pdf")
    def rates_pdf(self, request: Request) -> HttpResponseBase:
        return presenters.table_pdf(*self._table())

    @extend_schema(request=RatesSerializer, responses=base.XLSX)
    @action(detail=False, methods=["post"], url_path="rates/xlsx")
    def rates_xlsx(self, request: Request) -> HttpResponseBase:
        edition, asked, in_language = self._table()
        with translation.override(in_language or language.current_language()):
            return presenters.table_workbook(edition, asked)

    def _policy(self) -> tuple[Edition, Policy, str | None]:
        edition, keys, in_language = self._given(PolicySerializer, "policy")
        return edition, price_policy(edition.manual.part("life"), parse_input(keys)), in_language

    def _table(self) -> tuple[Edition, RateTableInput, str | None]:
        edition, keys, in_language = self._given(RatesSerializer, "rates")
        return edition, parse_table(keys), in_language

    def _given(self, shape: Any, key: str) -> tuple[Edition, dict[str, Any], str | None]:
        given = base.validated(shape(data=self.request.data))
        current = Edition.current(given["basis"])
        edition = Edition.objects.filter(
            code=current.code, version=given.get("version", current.version)
        ).first()
        if edition is None:
            raise Refusal("The basis has no such version.", field="version")
        return edition, {"year": timezone.localdate().year, **given[key]}, given.get("language")
