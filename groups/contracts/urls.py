"""The addresses of contracts, their members and their changes."""

from django.urls import include, path

from groups.contracts import accept_views, views
from groups.contracts.changes import views as change_views

contract_urls = [
    path("", views.contract, name="contract"),
    path("pdf/", views.contract_pdf, name="contract-pdf"),
    path("certificates/", views.certificates, name="contract-certificates"),
    path("list/", change_views.new_list, name="contract-list"),
    path("cancel/", change_views.cancel, name="contract-cancel"),
    path("members/", views.members, name="contract-members"),
    path("members/new/", change_views.join, name="insured-new"),
    path("members/<int:number>/", views.insured, name="insured"),
    path("members/<int:number>/pdf/", views.certificate, name="insured-pdf"),
    path("members/<int:number>/edit/", change_views.edit, name="insured-edit"),
    path("members/<int:number>/leave/", change_views.leave, name="insured-leave"),
    path("members/<int:number>/review/", change_views.review, name="insured-review"),
    path("members/<int:number>/claim/", views.new_claim, name="insured-claim"),
    path("changes/", views.change_list, name="changes"),
    path("changes/<int:number>/", views.change, name="change"),
    path("changes/<int:number>/reverse/", change_views.reverse, name="change-reverse"),
]

urlpatterns = [
    path("quotes/<int:pk>/accept/", accept_views.accept, name="quote-accept"),
    path("contracts/", views.contract_list, name="contracts"),
    path("contracts/<int:pk>/", include(contract_urls)),
    path("insured/", views.insured_list, name="insured-list"),
]
