from django.urls import path

from core.views import account, codes, inbox, jobs, management, recovery

urlpatterns = [
    path("sign-in/", account.sign_in, name="sign-in"),
    path("sign-in/code/", codes.enter, name="sign-in-code"),
    path("sign-in/lost/", recovery.lost, name="password-lost"),
    path("sign-in/lost/<uidb64>/<token>/", recovery.new, name="password-new"),
    path("sign-out/", account.sign_out, name="sign-out"),
    path("language/", account.language, name="language"),
    path("account/", account.account, name="account"),
    path("account/code/", codes.manage, name="account-code"),
    path("account/tokens/", account.new_token, name="token-new"),
    path("account/tokens/revoke/", account.revoke_token, name="token-revoke"),
    path("inbox/", inbox.inbox, name="inbox"),
    path("inbox/read/", inbox.mark_read, name="inbox-read"),
    path("jobs/", jobs.job_list, name="jobs"),
    path("jobs/<int:pk>/", jobs.job, name="job"),
    path("jobs/<int:pk>/file/", jobs.job_file, name="job-file"),
    path("users/", management.user_list, name="users"),
    path("users/new/", management.user_new, name="user-new"),
    path("users/<int:pk>/", management.user_edit, name="user"),
    path("users/<int:pk>/password/", management.user_password, name="user-password"),
    path("insurer/", management.insurer, name="insurer"),
]
