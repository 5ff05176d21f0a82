"""The pages of a bank's registers."""

from django.urls import path

from credit.registers import views

urlpatterns = [
    path("registers/", views.register_list, name="registers"),
    path("registers/new/", views.new, name="register-new"),
    path("registers/template/", views.template, name="register-template"),
    path("registers/<int:pk>/", views.register, name="register"),
    path("registers/<int:pk>/bad-rows/", views.bad_rows, name="register-bad-rows"),
    path("registers/<int:pk>/file/", views.original, name="register-file"),
    path("registers/<int:pk>/discard/", views.discard, name="register-discard"),
]
