"""The pages of pricing: the editor of bases, and the tariff calculator."""

from django.urls import include, path

urlpatterns = [
    path("", include("pricing.editor.urls")),
    path("", include("pricing.calculator.urls")),
]
