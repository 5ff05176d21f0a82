from django.urls import path

from portfolio import loss_views, views

urlpatterns = [
    path("", views.home, name="home"),
    path("losses/", loss_views.review, name="losses"),
    path("losses/claims/", loss_views.claims, name="loss-claims"),
    path("losses/xlsx/", loss_views.workbook, name="losses-xlsx"),
    path("losses/pdf/", loss_views.pdf, name="losses-pdf"),
]
