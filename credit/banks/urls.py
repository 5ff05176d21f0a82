"""The pages of banks, their programmes and their API tokens."""

from django.urls import path

from credit.banks import token_views, views

urlpatterns = [
    path("banks/", views.bank_list, name="banks"),
    path("banks/new/", views.bank_edit, name="bank-new"),
    path("banks/<int:pk>/", views.bank_detail, name="bank"),
    path("banks/<int:pk>/edit/", views.bank_edit, name="bank-edit"),
    path("banks/<int:pk>/users/new/", views.user_new, name="bank-user-new"),
    path("banks/<int:pk>/users/attach/", views.user_attach, name="bank-user-attach"),
    path("banks/<int:pk>/programmes/new/", views.programme_new, name="bank-programme-new"),
    path("banks/programmes/<int:pk>/", views.programme_detail, name="programme"),
    path("banks/programmes/<int:pk>/edit/", views.programme_edit, name="programme-edit"),
    path("bank-tokens/", token_views.token_list, name="bank-tokens"),
]
