"""The addresses of core's pages, gathered from its features."""

from django.urls import include, path

urlpatterns = [
    path("", include("core.auth.urls")),
    path("", include("core.activity.urls")),
    path("", include("core.jobs.urls")),
    path("", include("core.documents.urls")),
]
