from django.urls import include, path

from groups.history import views as history
from groups.renewals import views

review_urls = [
    path("", views.review, name="renewal"),
    path("assumptions/", views.settings, name="renewal-settings"),
    path("member/", views.member, name="renewal-member"),
    path("list/", views.staff_list, name="renewal-list"),
    path("offer/", views.offer, name="renewal-offer"),
    path("conclusion/", views.conclusion, name="renewal-conclusion"),
    path("suggest/", views.suggest, name="renewal-suggest"),
    path("remove-option/", views.remove, name="renewal-remove"),
    path("request/", views.request_terms, name="renewal-request"),
    path("final/", views.final, name="renewal-final"),
    path("approve/", views.approve, name="renewal-approve"),
    path("reject/", views.reject, name="renewal-reject"),
    path("issue/", views.issue, name="renewal-issue"),
    path("reopen/", views.reopen, name="renewal-reopen"),
    path("accept/", views.accept, name="renewal-accept"),
    path("lapse/", views.lapse, name="renewal-lapse"),
]

urlpatterns = [
    path("renewals/", views.review_list, name="renewals"),
    path("renewals/<int:pk>/", include(review_urls)),
    path("history/", history.year_list, name="history"),
    path("history/new/", history.new, name="history-new"),
    path("history/template/", history.template, name="history-template"),
    path("history/files/<int:pk>/", history.preview, name="history-file"),
    path("history/files/<int:pk>/bad-rows/", history.bad_rows, name="history-bad-rows"),
    path("history/files/<int:pk>/discard/", history.discard, name="history-discard"),
]
