"""The addresses of the page of failed work."""

from django.urls import path

from portfolio.operations import views

urlpatterns = [
    path("failures/", views.failures, name="failures"),
    path("failures/run/", views.run_again, name="failures-run"),
    path("failures/<int:pk>/", views.retry_job, name="failure-retry"),
]
