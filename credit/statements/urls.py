"""The pages and documents of monthly statements."""

from django.urls import path

from credit.statements import views

urlpatterns = [
    path("statements/", views.statement_list, name="statements"),
    path("statements/<int:pk>/", views.statement_detail, name="statement"),
    path("statements/<int:pk>/pdf/", views.statement_pdf, name="statement-pdf"),
    path("statements/<int:pk>/invoice/", views.invoice_pdf, name="statement-invoice"),
    path("statements/<int:pk>/xlsx/", views.statement_xlsx, name="statement-xlsx"),
]
