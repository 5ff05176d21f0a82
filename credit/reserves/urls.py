"""The pages of the reserve and the yearly bonus."""

from django.urls import path

from credit.reserves import views

urlpatterns = [
    path("reserves/", views.valuation_list, name="valuations"),
    path("reserves/<int:pk>/", views.valuation_detail, name="valuation"),
    path("reserves/bonuses/", views.declare_bonus, name="bonus-new"),
]
