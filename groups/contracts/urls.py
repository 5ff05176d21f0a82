from django.urls import include, path

from groups.contracts import editing, views

contract_urls = [
    path("", views.contract, name="contract"),
    path("pdf/", views.contract_pdf, name="contract-pdf"),
    path("certificates/", views.certificates, name="contract-certificates"),
    path("list/", editing.new_list, name="contract-list"),
    path("cancel/", editing.cancel, name="contract-cancel"),
    path("members/", views.members, name="contract-members"),
    path("members/new/", editing.join, name="insured-new"),
    path("members/<int:number>/", views.insured, name="insured"),
    path("members/<int:number>/pdf/", views.certificate, name="insured-pdf"),
    path("members/<int:number>/edit/", editing.edit, name="insured-edit"),
    path("members/<int:number>/leave/", editing.leave, name="insured-leave"),
    path("members/<int:number>/review/", editing.review, name="insured-review"),
    path("members/<int:number>/claim/", views.new_claim, name="insured-claim"),
    path("changes/", views.change_list, name="changes"),
    path("changes/<int:number>/", views.change, name="change"),
    path("changes/<int:number>/reverse/", editing.reverse, name="change-reverse"),
]

urlpatterns = [
    path("contracts/", views.contract_list, name="contracts"),
    path("contracts/<int:pk>/", include(contract_urls)),
    path("insured/", views.insured_list, name="insured-list"),
]
