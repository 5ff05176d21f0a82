"""The addresses of the pages for contract years and their import."""

from django.urls import path

from groups.history import views

urlpatterns = [
    path("history/", views.year_list, name="history"),
    path("history/new/", views.new, name="history-new"),
    path("history/template/", views.template, name="history-template"),
    path("history/files/<int:pk>/", views.upload_pages.preview, name="history-file"),
    path("history/files/<int:pk>/bad-rows/", views.upload_pages.bad_rows, name="history-bad-rows"),
    path("history/files/<int:pk>/discard/", views.upload_pages.discard, name="history-discard"),
]
