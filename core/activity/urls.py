"""The addresses of the inbox."""

from django.urls import path

from core.activity import views

urlpatterns = [
    path("inbox/", views.inbox, name="inbox"),
    path("inbox/read/", views.mark_read, name="inbox-read"),
]
