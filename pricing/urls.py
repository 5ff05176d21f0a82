from typing import Any

from django.urls import URLPattern, path

from pricing.calculator import views as calculator
from pricing.desk import views
from pricing.desk.life_tables import views as table_views
from pricing.models import Draft, Edition


def _shown(prefix: str, name: str, model: Any) -> list[URLPattern]:
    own = {"model": model}
    return [
        path(f"{prefix}/<int:pk>/", views.overview, own, name=name),
        path(f"{prefix}/<int:pk>/file/", views.export, own, name=f"{name}-file"),
        path(f"{prefix}/<int:pk>/keys/<str:name>/", views.section, own, name=f"{name}-section"),
        path(f"{prefix}/<int:pk>/tables/<path:name>/", views.table, own, name=f"{name}-table"),
    ]


urlpatterns = [
    path("bases/", views.basis_list, name="bases"),
    path("bases/<int:pk>/", views.part, name="basis"),
    path("bases/import/", views.import_file, name="basis-import"),
    *_shown("bases/editions", "edition", Edition),
    path("bases/editions/<int:pk>/copy/", views.copy, name="edition-copy"),
    *_shown("bases/drafts", "draft", Draft),
    path("bases/drafts/<int:pk>/upload/", table_views.upload, name="draft-upload"),
    path("bases/uploads/<int:pk>/", table_views.preview, name="table-upload"),
    path("bases/uploads/<int:pk>/bad-rows/", table_views.bad_rows, name="table-upload-bad-rows"),
    path("bases/uploads/<int:pk>/discard/", table_views.discard, name="table-upload-discard"),
    *(
        path(f"bases/drafts/<int:pk>/{name}/", view, {"name": name}, name=f"draft-{name}")
        for view, names in (
            (views.step, "run submit withdraw discard"),
            (views.decide, "approve reject"),
        )
        for name in names.split()
    ),
    path("calculator/", calculator.calculator, name="calculator"),
    path("calculator/rates/", calculator.rate_table, name="rate-table"),
]
