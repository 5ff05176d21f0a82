"""The page that prices and insures a new loan."""

from django.urls import path

from credit.applications import views

urlpatterns = [
    path("loans/new/", views.loan_new, name="loan-new"),
    path("loans/new/price/", views.price, name="loan-new-price"),
    path("loans/new/declaration/", views.declaration_pdf, name="loan-new-declaration"),
]
