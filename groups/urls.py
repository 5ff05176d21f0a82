"""The addresses of this app's pages, gathered from its features."""

from django.urls import include, path

urlpatterns = [
    path("", include("groups.employers.urls")),
    path("", include("groups.quotes.urls")),
    path("", include("groups.contracts.urls")),
    path("", include("groups.renewals.urls")),
    path("", include("groups.history.urls")),
]
