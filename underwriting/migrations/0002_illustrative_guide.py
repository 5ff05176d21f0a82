"""Grids and minor conditions to start from. They are illustrative: the published ones are not
available. No region is listed, for that is each insurer's own judgement."""

from django.db import migrations

# An examination is needed from an age, above a sum at risk in thousands.
GRIDS = {
    "individual": {
        "examination": [(0, 1500), (46, 750), (56, 300)],
        "blood-and-urine": [(0, 2000), (46, 1200), (56, 600)],
        "ecg": [(0, 3600), (46, 1500), (56, 750)],
        "stress-ecg": [(0, 8000), (46, 3600)],
        "imaging": [(0, 6000)],
    },
    "group": {
        "examination": [(0, 2000), (46, 1000), (56, 500)],
        "blood-and-urine": [(0, 3000), (46, 1500), (56, 1000)],
        "ecg": [(0, 4500), (46, 2500), (56, 1500)],
        "stress-ecg": [(0, 8000), (46, 4500)],
        "imaging": [(0, 6000)],
    },
    "mortgage": {
        "examination": [(0, 3000), (46, 1500), (56, 750)],
        "blood-and-urine": [(0, 4000), (46, 2500), (56, 1500)],
        "ecg": [(0, 6000), (46, 3000), (56, 1500)],
        "stress-ecg": [(0, 9000), (46, 6000)],
        "imaging": [(0, 9000)],
    },
}
CONDITIONS = [
    ("Seasonal allergy", "Сезонна алергія"),
    ("Mild short sight", "Легка короткозорість"),
    ("A healed fracture", "Зрощений перелом"),
    ("Appendix or tonsils removed", "Видалений апендикс або мигдалики"),
    ("Gastritis in remission", "Гастрит у ремісії"),
    ("Occasional back pain", "Епізодичний біль у спині"),
]


def add(apps, schema_editor):
    row, listed = (apps.get_model("underwriting", name) for name in ("GridRow", "Listed"))
    row.objects.bulk_create(
        row(grid=grid, examination=examination, from_age=age, above=thousands * 1000_00)
        for grid, examinations in GRIDS.items()
        for examination, steps in examinations.items()
        for age, thousands in steps
    )
    listed.objects.bulk_create(
        listed(kind="condition", name_en=en, name_uk=uk, search=f"{uk} {en}".lower())
        for en, uk in CONDITIONS
    )


class Migration(migrations.Migration):
    dependencies = [("underwriting", "0001_initial")]
    operations = [migrations.RunPython(add, migrations.RunPython.noop)]
