"""The addresses of a person's page, export and anonymising."""

from django.urls import path

from portfolio.privacy import views

urlpatterns = [
    path("people/<int:pk>/", views.person, name="person"),
    path("people/<int:pk>/export/", views.download, name="person-export"),
    path("people/<int:pk>/anonymise/", views.anonymise, name="person-anonymise"),
]
