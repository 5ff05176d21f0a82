"""The addresses for signing in, for an account, and for managing users."""

from django.urls import path

from core.auth.views import account, codes, lost_password, users

urlpatterns = [
    path("sign-in/", account.sign_in, name="sign-in"),
    path("sign-in/code/", codes.enter_code, name="sign-in-code"),
    path("sign-in/lost/", lost_password.ask_for_link, name="password-lost"),
    path("sign-in/lost/<uidb64>/<token>/", lost_password.choose_password, name="password-new"),
    path("sign-out/", account.sign_out, name="sign-out"),
    path("language/", account.choose_language, name="language"),
    path("account/", account.account, name="account"),
    path("account/code/", codes.manage_codes, name="account-code"),
    path("account/tokens/", account.new_token, name="token-new"),
    path("account/tokens/revoke/", account.revoke_token, name="token-revoke"),
    path("users/", users.user_list, name="users"),
    path("users/new/", users.user_new, name="user-new"),
    path("users/<int:pk>/", users.user_edit, name="user"),
    path("users/<int:pk>/password/", users.reset_password, name="user-password"),
]
