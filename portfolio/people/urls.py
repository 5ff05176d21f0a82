"""The addresses of the lists of people to look at again."""

from django.urls import path

from portfolio.people import views

urlpatterns = [
    path("people/to-settle/", views.to_settle, name="people-to-settle"),
    path("people/parted/", views.parted, name="people-parted"),
]
