"""The address of the insurer's details."""

from django.urls import path

from core.documents import views

urlpatterns = [
    path("insurer/", views.insurer, name="insurer"),
]
