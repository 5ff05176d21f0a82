"""The addresses of claims and their steps, under `claims/`."""

from django.urls import include, path

from ledger.claims import views

claim_urls = [
    path("", views.claim_detail, name="claim"),
    path("reserve/", views.claim_step, {"step": "reserve"}, name="claim-reserve"),
    path("pay/", views.claim_step, {"step": "pay"}, name="claim-pay"),
    path("refuse/", views.claim_step, {"step": "refuse"}, name="claim-refuse"),
    path("reopen/", views.claim_step, {"step": "reopen"}, name="claim-reopen"),
    path("date/", views.claim_step, {"step": "redate"}, name="claim-redate"),
    path("identify/", views.identify, name="claim-identify"),
    path("apply-death/", views.apply_death, name="claim-apply-death"),
    path("payments/<int:entry_id>/reverse/", views.reverse_payment, name="claim-reverse"),
]

urlpatterns = [
    path("", views.claim_list, name="claims"),
    path("<int:pk>/", include(claim_urls)),
]
