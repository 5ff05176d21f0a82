from typing import Any

from django.urls import URLPattern, path

from pricing.calculator import views as calculator
from pricing.editor import views as editor_views
from pricing.editor.life_tables import views as life_table_views
from pricing.models import Draft, Edition


def _shown(prefix: str, name: str, model: Any) -> list[URLPattern]:
    own = {"model": model}
    return [
        path(f"{prefix}/<int:pk>/", editor_views.overview, own, name=name),
        path(f"{prefix}/<int:pk>/file/", editor_views.export, own, name=f"{name}-file"),
        path(
            f"{prefix}/<int:pk>/keys/<str:name>/", editor_views.section, own, name=f"{name}-section"
        ),
        path(
            f"{prefix}/<int:pk>/tables/<path:name>/", editor_views.table, own, name=f"{name}-table"
        ),
    ]


urlpatterns = [
    path("bases/", editor_views.basis_list, name="bases"),
    path("bases/<int:pk>/", editor_views.part, name="basis"),
    path("bases/import/", editor_views.import_file, name="basis-import"),
    *_shown("bases/editions", "edition", Edition),
    path("bases/editions/<int:pk>/copy/", editor_views.copy, name="edition-copy"),
    *_shown("bases/drafts", "draft", Draft),
    path("bases/drafts/<int:pk>/upload/", life_table_views.upload, name="draft-upload"),
    path("bases/uploads/<int:pk>/", life_table_views.preview, name="table-upload"),
    path(
        "bases/uploads/<int:pk>/bad-rows/", life_table_views.bad_rows, name="table-upload-bad-rows"
    ),
    path("bases/uploads/<int:pk>/discard/", life_table_views.discard, name="table-upload-discard"),
    *(
        path(f"bases/drafts/<int:pk>/{name}/", view, {"name": name}, name=f"draft-{name}")
        for view, names in (
            (editor_views.step, "run submit withdraw discard"),
            (editor_views.decide, "approve reject"),
        )
        for name in names.split()
    ),
    path("calculator/", calculator.calculator, name="calculator"),
    path("calculator/rates/", calculator.rate_table, name="rate-table"),
]
