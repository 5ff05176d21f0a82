"""The addresses of the loss-ratio review."""

from django.urls import path

from portfolio.loss_ratios import views

urlpatterns = [
    path("losses/", views.review, name="losses"),
    path("losses/claims/", views.claims, name="loss-claims"),
    path("losses/xlsx/", views.xlsx, name="losses-xlsx"),
    path("losses/pdf/", views.pdf, name="losses-pdf"),
]
