"""The pages of credit life, feature by feature."""

from django.urls import include, path

urlpatterns = [
    path("", include("credit.banks.urls")),
    path("", include("credit.loans.urls")),
    path("", include("credit.applications.urls")),
    path("", include("credit.servicing.urls")),
    path("", include("credit.registers.urls")),
    path("", include("credit.claims.urls")),
    path("", include("credit.statements.urls")),
    path("", include("credit.reserves.urls")),
]
