"""The pages and documents of insured loans."""

from django.urls import path

from credit.loans import views

urlpatterns = [
    path("loans/", views.loan_list, name="loans"),
    path("loans/<int:pk>/", views.loan_detail, name="loan"),
    path("loans/<int:pk>/declaration/", views.declaration_pdf, name="loan-declaration"),
    path("loans/certificates/<int:pk>/pdf/", views.certificate_pdf, name="certificate-pdf"),
]
