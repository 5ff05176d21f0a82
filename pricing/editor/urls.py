"""The addresses of the editor of bases."""

from django.urls import URLPattern, path

from pricing.editor import views
from pricing.editor.life_tables import views as life_table_views
from pricing.models import Draft, Edition


def _version_pages(prefix: str, name: str, model: type[Edition | Draft]) -> list[URLPattern]:
    """Return the pages that an edition and a draft both have."""
    kwargs = {"model": model}
    return [
        path(f"{prefix}/<int:pk>/", views.overview, kwargs, name=name),
        path(f"{prefix}/<int:pk>/file/", views.export, kwargs, name=f"{name}-file"),
        path(f"{prefix}/<int:pk>/keys/<str:name>/", views.section, kwargs, name=f"{name}-section"),
        path(f"{prefix}/<int:pk>/tables/<path:name>/", views.table, kwargs, name=f"{name}-table"),
    ]


urlpatterns = [
    path("bases/", views.basis_list, name="bases"),
    path("bases/<int:pk>/", views.part, name="basis"),
    path("bases/import/", views.import_file, name="basis-import"),
    *_version_pages("bases/editions", "edition", Edition),
    path("bases/editions/<int:pk>/copy/", views.copy, name="edition-copy"),
    *_version_pages("bases/drafts", "draft", Draft),
    path("bases/drafts/<int:pk>/upload/", life_table_views.upload, name="draft-upload"),
    path("bases/uploads/<int:pk>/", life_table_views.upload_pages.preview, name="table-upload"),
    path(
        "bases/uploads/<int:pk>/bad-rows/",
        life_table_views.upload_pages.bad_rows,
        name="table-upload-bad-rows",
    ),
    path(
        "bases/uploads/<int:pk>/discard/",
        life_table_views.upload_pages.discard,
        name="table-upload-discard",
    ),
    *(
        path(f"bases/drafts/<int:pk>/{name}/", views.step, {"name": name}, name=f"draft-{name}")
        for name in ("run", "submit", "withdraw", "discard")
    ),
    *(
        path(f"bases/drafts/<int:pk>/{name}/", views.decide, {"name": name}, name=f"draft-{name}")
        for name in ("approve", "reject")
    ),
]
