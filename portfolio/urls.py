"""The addresses of the pages about the whole book."""

from django.urls import include, path

urlpatterns = [
    path("", include("portfolio.home.urls")),
    path("", include("portfolio.search.urls")),
    path("", include("portfolio.people.urls")),
    path("", include("portfolio.privacy.urls")),
    path("", include("portfolio.audit.urls")),
    path("", include("portfolio.operations.urls")),
    path("", include("portfolio.loss_ratios.urls")),
]
