"""The addresses of entries, accounts, payments and invoices, under `ledger/`."""

from django.urls import path

from ledger.billing import views

urlpatterns = [
    path("", views.entry_list, name="ledger"),
    path("accounts/<int:pk>/", views.account_detail, name="account-invoices"),
    path("accounts/<int:pk>/payments/", views.receive, name="payment-new"),
    path("payments/<int:pk>/reverse/", views.reverse_receipt, name="payment-reverse"),
    path("invoices/<int:pk>/pdf/", views.invoice_pdf, name="invoice-pdf"),
]
