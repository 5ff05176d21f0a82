from django.urls import path

from portfolio.audit import views as audit_views
from portfolio.home import views as home_views
from portfolio.loss_ratios import views as loss_ratio_views
from portfolio.operations import people_views
from portfolio.operations import views as operation_views
from portfolio.privacy import views as privacy
from portfolio.search import finding

urlpatterns = [
    path("", home_views.home, name="home"),
    path("search/", finding.search, name="search"),
    path("people/to-settle/", people_views.to_settle, name="people-to-settle"),
    path("people/parted/", people_views.parted, name="people-parted"),
    path("people/<int:pk>/", privacy.person, name="person"),
    path("people/<int:pk>/export/", privacy.download, name="person-export"),
    path("people/<int:pk>/anonymise/", privacy.anonymise, name="person-anonymise"),
    path("audit/", audit_views.audit_trail, name="audit"),
    path("failures/", operation_views.failures, name="failures"),
    path("failures/run/", operation_views.run_again, name="failures-run"),
    path("failures/<int:pk>/", operation_views.retry_job, name="failure-retry"),
    path("losses/", loss_ratio_views.review, name="losses"),
    path("losses/claims/", loss_ratio_views.claims, name="loss-claims"),
    path("losses/xlsx/", loss_ratio_views.workbook, name="losses-xlsx"),
    path("losses/pdf/", loss_ratio_views.pdf, name="losses-pdf"),
]
