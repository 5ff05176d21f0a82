from django.urls import include, path

from underwriting.views import cases, guide, work

case_urls = [
    path("", cases.case, name="case"),
    path("details/", work.details, name="case-details"),
    path("questionnaire/", work.questionnaire, name="case-questionnaire"),
    path("evidence/", work.evidence, name="case-evidence"),
    path("evidence/<int:evidence_id>/", work.evidence_file, name="case-file"),
    path("notes/", work.note, name="case-note"),
    path("letter/", work.letter, name="case-letter"),
    path("management/", work.ask_management, name="case-management"),
    path("decide/", work.decide, name="case-decide"),
    path("undo/", work.undo, name="case-undo"),
    path("sign/", cases.sign, name="case-sign"),
    path("withdraw/", cases.withdraw, name="case-withdraw"),
]

urlpatterns = [
    path("cases/", cases.case_list, name="cases"),
    path("cases/new/", cases.new, name="case-new"),
    path("cases/declaration/", cases.declaration, name="declaration"),
    path("cases/<int:pk>/", include(case_urls)),
    path("grids/", guide.grids, name="grids"),
    path("grids/new/", guide.grid_row, name="grid-row-new"),
    path("grids/<int:pk>/", guide.grid_row, name="grid-row"),
    path("lists/", guide.listed_list, name="listed-list"),
    path("lists/new/", guide.listed, name="listed-new"),
    path("lists/<int:pk>/", guide.listed, name="listed"),
]
