from django.urls import path

from core.activity import views as activity_views
from core.auth import otp_views, recovery_views, user_views
from core.auth import views as auth_views
from core.documents import views as document_views
from core.jobs import views as job_views

urlpatterns = [
    path("sign-in/", auth_views.sign_in, name="sign-in"),
    path("sign-in/code/", otp_views.enter, name="sign-in-code"),
    path("sign-in/lost/", recovery_views.lost, name="password-lost"),
    path("sign-in/lost/<uidb64>/<token>/", recovery_views.new, name="password-new"),
    path("sign-out/", auth_views.sign_out, name="sign-out"),
    path("language/", auth_views.language, name="language"),
    path("account/", auth_views.account, name="account"),
    path("account/code/", otp_views.manage, name="account-code"),
    path("account/tokens/", auth_views.new_token, name="token-new"),
    path("account/tokens/revoke/", auth_views.revoke_token, name="token-revoke"),
    path("inbox/", activity_views.inbox, name="inbox"),
    path("inbox/read/", activity_views.mark_read, name="inbox-read"),
    path("jobs/", job_views.job_list, name="jobs"),
    path("jobs/<int:pk>/", job_views.job, name="job"),
    path("jobs/<int:pk>/file/", job_views.job_file, name="job-file"),
    path("users/", user_views.user_list, name="users"),
    path("users/new/", user_views.user_new, name="user-new"),
    path("users/<int:pk>/", user_views.user_edit, name="user"),
    path("users/<int:pk>/password/", user_views.user_password, name="user-password"),
    path("insurer/", document_views.insurer, name="insurer"),
]
