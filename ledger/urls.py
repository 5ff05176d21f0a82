from django.urls import path

from ledger.billing import views as billing_views
from ledger.claims import views as claim_views

urlpatterns = [
    path("ledger/", billing_views.entry_list, name="ledger"),
    path("ledger/accounts/<int:pk>/", billing_views.account, name="account-invoices"),
    path("ledger/accounts/<int:pk>/payments/", billing_views.receive, name="payment-new"),
    path(
        "ledger/payments/<int:pk>/reverse/", billing_views.reverse_receipt, name="payment-reverse"
    ),
    path("ledger/invoices/<int:pk>/pdf/", billing_views.invoice, name="invoice-pdf"),
    path("claims/", claim_views.claim_list, name="claims"),
    path("claims/<int:pk>/", claim_views.claim, name="claim"),
    path(
        "claims/<int:pk>/reserve/",
        claim_views.claim_step,
        {"step": "reserve"},
        name="claim-reserve",
    ),
    path("claims/<int:pk>/pay/", claim_views.claim_step, {"step": "pay"}, name="claim-pay"),
    path(
        "claims/<int:pk>/refuse/", claim_views.claim_step, {"step": "refuse"}, name="claim-refuse"
    ),
    path(
        "claims/<int:pk>/reopen/", claim_views.claim_step, {"step": "reopen"}, name="claim-reopen"
    ),
    path("claims/<int:pk>/date/", claim_views.claim_step, {"step": "redate"}, name="claim-redate"),
    path("claims/<int:pk>/identify/", claim_views.identify, name="claim-identify"),
    path("claims/<int:pk>/apply-death/", claim_views.apply_death, name="claim-apply-death"),
    path(
        "claims/<int:pk>/payments/<int:entry_id>/reverse/",
        claim_views.reverse_payment,
        name="claim-reverse",
    ),
]
