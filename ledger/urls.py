from django.urls import path

from ledger import views

urlpatterns = [
    path("ledger/", views.entry_list, name="ledger"),
    path("ledger/accounts/<int:pk>/", views.account, name="account-invoices"),
    path("ledger/accounts/<int:pk>/payments/", views.receive, name="payment-new"),
    path("ledger/payments/<int:pk>/reverse/", views.reverse_receipt, name="payment-reverse"),
    path("ledger/invoices/<int:pk>/pdf/", views.invoice, name="invoice-pdf"),
    path("claims/", views.claim_list, name="claims"),
    path("claims/<int:pk>/", views.claim, name="claim"),
    path("claims/<int:pk>/reserve/", views.claim_step, {"step": "reserve"}, name="claim-reserve"),
    path("claims/<int:pk>/pay/", views.claim_step, {"step": "pay"}, name="claim-pay"),
    path("claims/<int:pk>/refuse/", views.claim_step, {"step": "refuse"}, name="claim-refuse"),
    path("claims/<int:pk>/reopen/", views.claim_step, {"step": "reopen"}, name="claim-reopen"),
    path("claims/<int:pk>/date/", views.claim_step, {"step": "redate"}, name="claim-redate"),
    path("claims/<int:pk>/identify/", views.identify, name="claim-identify"),
    path("claims/<int:pk>/apply-death/", views.apply_death, name="claim-apply-death"),
    path(
        "claims/<int:pk>/payments/<int:entry_id>/reverse/",
        views.reverse_payment,
        name="claim-reverse",
    ),
]
