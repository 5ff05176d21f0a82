"""The addresses of the ledger's pages."""

from django.urls import include, path

urlpatterns = [
    path("ledger/", include("ledger.billing.urls")),
    path("claims/", include("ledger.claims.urls")),
]
