"""The addresses of the pages for renewal reviews."""

from django.urls import include, path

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
]
