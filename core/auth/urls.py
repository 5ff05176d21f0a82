"""The addresses for signing in, for an account, and for managing users."""

from django.urls import path

from core.auth.views import account, codes, lost_password, users

urlpatterns = [
    path("sign-in/", account.sign_in, name="sign-in"),
    path("sign-in/code/", codes.enter, name="sign-in-code"),
    path("sign-in/lost/", lost_password.lost, name="password-lost"),
    path("sign-in/lost/<uidb64>/<token>/", lost_password.new, name="password-new"),
    path("sign-out/", account.sign_out, name="sign-out"),
    path("language/", account.language, name="language"),
    path("account/", account.account, name="account"),
    path("account/code/", codes.manage, name="account-code"),
    path("account/tokens/", account.new_token, name="token-new"),
    path("account/tokens/revoke/", account.revoke_token, name="token-revoke"),
    path("users/", users.user_list, name="users"),
    path("users/new/", users.user_new, name="user-new"),
    path("users/<int:pk>/", users.user_edit, name="user"),
    path("users/<int:pk>/password/", users.user_password, name="user-password"),
]
