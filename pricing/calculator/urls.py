"""The addresses of the tariff calculator."""

from django.urls import path

from pricing.calculator import views

urlpatterns = [
    path("calculator/", views.calculator, name="calculator"),
    path("calculator/rates/", views.rate_table, name="rate-table"),
]
