"""The address of the audit trail."""

from django.urls import path

from portfolio.audit import views

urlpatterns = [
    path("audit/", views.audit_trail, name="audit"),
]
