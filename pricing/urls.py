from django.urls import path

from pricing import views

urlpatterns = [
    path("bases/", views.current_basis, name="bases"),
    path("bases/<int:pk>/", views.basis, name="basis"),
]
