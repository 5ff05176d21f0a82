"""The address of the home page."""

from django.urls import path

from portfolio.home import views

urlpatterns = [
    path("", views.home, name="home"),
]
