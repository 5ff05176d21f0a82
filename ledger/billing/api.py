"""The API routes for entries, accounts and invoices."""

from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from ledger.billing import arrears, invoicing, payments, tables
from ledger.billing.serializers import EntrySerializer, InvoiceSerializer, StatementSerializer
from ledger.models import Account, Entry, Invoice
from ledger.serializers import PaymentSerializer


class EntryViewSet(mixins.ListModelMixin, base.ViewSet):
    """The ledger. `as_of` gives it as it stood on a past day."""

    grants = {"read": "view_contracts", "write": "record_payments"}
    queryset = Entry.objects.all()
    serializer_class = EntrySerializer
    filterset_class = tables.EntryFilters

    @extend_schema(request=None, responses={204: None})
    @action(detail=True, methods=["post"])
    def reverse(self, request: Request, pk: str) -> Response:
        """Reverse a payment received that was recorded by mistake."""
        entry = get_object_or_404(Entry.objects.filter(kind=Entry.Kind.RECEIPT), pk=pk)
        payments.reverse_receipt(entry, today=timezone.localdate(), by=self.user)
        return Response(status=204)


class AccountViewSet(base.ViewSet):
    grants = {"read": "view_contracts", "write": "record_payments"}
    queryset = Account.objects.all()
    serializer_class = StatementSerializer

    def retrieve(self, request: Request, pk: str) -> Response:
        """A contract's invoices, what has settled them, and the arrears today."""
        statement = arrears.statement(self.get_object(), timezone.localdate())
        return Response(StatementSerializer(statement).data)

    @extend_schema(request=PaymentSerializer, responses={201: EntrySerializer})
    @action(detail=True, methods=["post"])
    def payments(self, request: Request, pk: str) -> Response:
        """Record a payment received. The same reference on the same day gets 409."""
        account = self.get_object()
        payment = base.validated(PaymentSerializer(data=request.data))
        entry = payments.receive(account, **payment, today=timezone.localdate(), by=self.user)
        return Response(EntrySerializer(entry).data, 201)


class InvoiceViewSet(mixins.ListModelMixin, base.ViewSet):
    """Invoices and credit notes."""

    grants = {"read": "view_contracts"}
    queryset = Invoice.objects.all()
    serializer_class = InvoiceSerializer
    filterset_fields = ["account"]

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        return invoicing.invoice_pdf(self.get_object(), base.requested_language(request))
