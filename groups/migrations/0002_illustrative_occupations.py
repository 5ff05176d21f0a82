"""A short list to start from. It is illustrative, not taken from any insurer's manual."""

from django.db import migrations

INDUSTRIES = [
    (1, "Software and IT", "Програмне забезпечення та ІТ"),
    (1, "Banking and insurance", "Банки та страхування"),
    (1, "Professional services", "Професійні послуги"),
    (1, "Education", "Освіта"),
    (2, "Retail", "Роздрібна торгівля"),
    (2, "Health care", "Охорона здоров'я"),
    (2, "Hotels and catering", "Готелі та харчування"),
    (2, "Light manufacturing", "Легка промисловість"),
    (3, "Agriculture", "Сільське господарство"),
    (3, "Transport and logistics", "Транспорт і логістика"),
    (3, "Construction", "Будівництво"),
    (3, "Energy", "Енергетика"),
    (4, "Mining", "Видобувна промисловість"),
    (4, "Metals and chemicals", "Металургія та хімічна промисловість"),
]
JOBS = [
    (1, "Accountant", "Бухгалтер"),
    (1, "Programmer", "Програміст"),
    (1, "Lawyer", "Юрист"),
    (1, "Manager", "Менеджер"),
    (2, "Engineer", "Інженер"),
    (2, "Shop assistant", "Продавець"),
    (2, "Storekeeper", "Комірник"),
    (2, "Cook", "Кухар"),
    (3, "Driver", "Водій"),
    (3, "Welder", "Зварювальник"),
    (3, "Electrician", "Електрик"),
    (3, "Security guard", "Охоронець"),
    (4, "Miner", "Шахтар"),
    (4, "Steel erector", "Монтажник-висотник"),
]


def add(apps, schema_editor):
    occupation = apps.get_model("groups", "Occupation")
    occupation.objects.bulk_create(
        occupation(kind=kind, risk_group=group, name_en=en, name_uk=uk, search=f"{uk} {en}".lower())
        for kind, rows in (("industry", INDUSTRIES), ("job", JOBS))
        for group, en, uk in rows
    )


class Migration(migrations.Migration):
    dependencies = [("groups", "0001_initial")]
    operations = [migrations.RunPython(add, migrations.RunPython.noop)]
