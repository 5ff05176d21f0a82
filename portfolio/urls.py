from django.urls import path

from portfolio import audit_views, failures, loss_views, people_views, search, views
from portfolio.privacy import views as privacy

urlpatterns = [
    path("", views.home, name="home"),
    path("search/", search.search, name="search"),
    path("people/to-settle/", people_views.to_settle, name="people-to-settle"),
    path("people/parted/", people_views.parted, name="people-parted"),
    path("people/<int:pk>/", privacy.person, name="person"),
    path("people/<int:pk>/export/", privacy.download, name="person-export"),
    path("people/<int:pk>/anonymise/", privacy.anonymise, name="person-anonymise"),
    path("audit/", audit_views.audit_trail, name="audit"),
    path("failures/", failures.failures, name="failures"),
    path("failures/run/", failures.run_again, name="failures-run"),
    path("failures/<int:pk>/", failures.retry_job, name="failure-retry"),
    path("losses/", loss_views.review, name="losses"),
    path("losses/claims/", loss_views.claims, name="loss-claims"),
    path("losses/xlsx/", loss_views.workbook, name="losses-xlsx"),
    path("losses/pdf/", loss_views.pdf, name="losses-pdf"),
]
