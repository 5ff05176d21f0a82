"""The addresses of the pages for employers and risk groups."""

from django.urls import path

from groups.employers import views

urlpatterns = [
    path("employers/", views.employer_list, name="employers"),
    path("employers/new/", views.edit, name="employer-new"),
    path("employers/<int:pk>/", views.employer, name="employer"),
    path("employers/<int:pk>/edit/", views.edit, name="employer-edit"),
    path("risk-groups/", views.occupation_list, name="occupations"),
    path("risk-groups/new/", views.edit_occupation, name="occupation-new"),
    path("risk-groups/<int:pk>/", views.edit_occupation, name="occupation"),
]
