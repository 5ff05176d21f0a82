"""The addresses of cases, the evidence grids and the lists."""

from django.urls import include, path

from underwriting.views import cases, decisions, evidence, grids

case_urls = [
    path("", cases.case_detail, name="case"),
    path("details/", cases.edit_details, name="case-details"),
    path("questionnaire/", evidence.questionnaire, name="case-questionnaire"),
    path("evidence/", evidence.record, name="case-evidence"),
    path("evidence/<int:evidence_id>/", evidence.evidence_file, name="case-file"),
    path("notes/", cases.add_note, name="case-note"),
    path("letter/", evidence.letter, name="case-letter"),
    path("management/", decisions.ask_management, name="case-management"),
    path("decide/", decisions.decide, name="case-decide"),
    path("undo/", decisions.undo, name="case-undo"),
    path("sign/", decisions.sign, name="case-sign"),
    path("withdraw/", cases.withdraw, name="case-withdraw"),
]

urlpatterns = [
    path("cases/", cases.case_list, name="cases"),
    path("cases/new/", cases.open_case, name="case-new"),
    path("cases/declaration/", cases.declaration, name="declaration"),
    path("cases/<int:pk>/", include(case_urls)),
    path("grids/", grids.grids, name="grids"),
    path("grids/new/", grids.grid_row, name="grid-row-new"),
    path("grids/<int:pk>/", grids.grid_row, name="grid-row"),
    path("lists/", grids.listed_list, name="listed-list"),
    path("lists/new/", grids.listed, name="listed-new"),
    path("lists/<int:pk>/", grids.listed, name="listed"),
]
