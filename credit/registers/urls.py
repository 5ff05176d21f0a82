"""The pages of a bank's registers."""

from django.urls import path

from credit.registers import views

urlpatterns = [
    path("registers/", views.register_list, name="registers"),
    path("registers/new/", views.new, name="register-new"),
    path("registers/template/", views.template, name="register-template"),
    path("registers/<int:pk>/", views.upload_pages.preview, name="register"),
    path("registers/<int:pk>/bad-rows/", views.upload_pages.bad_rows, name="register-bad-rows"),
    path("registers/<int:pk>/file/", views.upload_pages.original_file, name="register-file"),
    path("registers/<int:pk>/discard/", views.upload_pages.discard, name="register-discard"),
]
