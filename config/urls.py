"""The root of all addresses, and the error pages."""

from django.urls import include, path

from config import api
from core.web import errors

urlpatterns = [
    path("", include("portfolio.urls")),
    path("", include("groups.urls")),
    path("", include("credit.urls")),
    path("", include("underwriting.urls")),
    path("", include("ledger.urls")),
    path("", include("pricing.urls")),
    path("", include("core.urls")),
    path("api/v1/", include((api.urlpatterns, "api"))),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
