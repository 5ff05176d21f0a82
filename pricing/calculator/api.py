"""The API of the tariff calculator."""

from typing import Any

from django.http import HttpResponseBase
from django.utils import timezone, translation
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core import language_and_formats
from core.api import base
from core.messages import Refusal
from pricing.calculator import illustrations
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
        edition, policy, _language = self._price_policy()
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
        return illustrations.illustration(*self._price_policy())

    @extend_schema(request=RatesSerializer, responses=OpenApiTypes.OBJECT)
    @action(detail=False, methods=["post"])
    def rates(self, request: Request) -> Response:
        """For each unit, by sex, then age, then term. `null` where there is no rate."""
        edition, inputs, _language = self._table_inputs()
        context = illustrations.table_context(edition, inputs)
        by_sex = {
            key: dict(zip(("male", "female"), context[key], strict=True))
            for key in ("net", "gross")
        }
        return Response(
            {"ages": inputs.ages, "terms": inputs.terms, **by_sex, "notes": context["notes"]}
        )

    @extend_schema(request=RatesSerializer, responses=base.PDF)
    @action(detail=False, methods=["post"], url_path="rates/pdf")
    def rates_pdf(self, request: Request) -> HttpResponseBase:
        return illustrations.table_pdf(*self._table_inputs())

    @extend_schema(request=RatesSerializer, responses=base.XLSX)
    @action(detail=False, methods=["post"], url_path="rates/xlsx")
    def rates_xlsx(self, request: Request) -> HttpResponseBase:
        edition, inputs, in_language = self._table_inputs()
        with translation.override(in_language or language_and_formats.current_language()):
            return illustrations.table_workbook(edition, inputs)

    def _price_policy(self) -> tuple[Edition, Policy, str | None]:
        edition, keys, in_language = self._read_request(PolicySerializer, "policy")
        return edition, price_policy(edition.manual.part("life"), parse_input(keys)), in_language

    def _table_inputs(self) -> tuple[Edition, RateTableInput, str | None]:
        edition, keys, in_language = self._read_request(RatesSerializer, "rates")
        return edition, parse_table(keys), in_language

    def _read_request(
        self, serializer: Any, key: str
    ) -> tuple[Edition, dict[str, Any], str | None]:
        """Return the edition, the calculation's keys, and the language for a file."""
        body = base.validated(serializer(data=self.request.data))
        current = Edition.current(body["basis"])
        version = body.get("version", current.version)
        edition = Edition.objects.filter(code=current.code, version=version).first()
        if edition is None:
            raise Refusal("The basis has no such version.", field="version")
        return edition, {"year": timezone.localdate().year, **body[key]}, body.get("language")
