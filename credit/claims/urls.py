"""The pages of borrowers' claims."""

from django.urls import path

from credit.claims import views

urlpatterns = [
    path("loans/<int:pk>/claim/", views.claim_new, name="loan-report"),
    path("loan-claims/", views.claim_list, name="loan-claims"),
    path("loan-claims/<int:pk>/", views.claim_detail, name="loan-claim"),
    path("loan-claims/<int:pk>/facts/", views.correct, name="loan-claim-facts"),
    path("loan-claims/<int:pk>/documents/", views.add_paper, name="loan-claim-paper"),
    path("loan-claims/documents/<int:pk>/", views.download_paper, name="paper"),
]
