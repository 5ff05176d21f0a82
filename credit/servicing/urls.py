"""The pages that change or end an insured loan."""

from django.urls import path

from credit.servicing import views

urlpatterns = [
    path("loans/<int:pk>/repay/", views.change, {"name": "repay"}, name="loan-repay"),
    path(
        "loans/<int:pk>/part-repay/", views.change, {"name": "part-repay"}, name="loan-part-repay"
    ),
    path(
        "loans/<int:pk>/restructure/",
        views.change,
        {"name": "restructure"},
        name="loan-restructure",
    ),
    path("loans/<int:pk>/cancel/", views.change, {"name": "cancel"}, name="loan-cancel"),
    path("loans/<int:pk>/reinstate/", views.reinstate, name="loan-reinstate"),
]
