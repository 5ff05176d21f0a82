"""More jobs for the illustrative list. One that the insurer has already named is left alone."""

from django.db import migrations

JOBS = [
    (1, "Director", "Директор"),
    (1, "Office clerk", "Діловод"),
    (1, "Economist", "Економіст"),
    (1, "Dispatcher", "Диспетчер"),
    (1, "Teacher", "Учитель"),
    (2, "Waiter", "Офіціант"),
    (2, "Cleaner", "Прибиральник"),
    (2, "Doctor", "Лікар"),
    (2, "Mechanic", "Механік"),
    (2, "Machine-tool operator", "Верстатник"),
    (3, "Builder", "Будівельник"),
    (3, "Loader", "Вантажник"),
    (3, "Plant operator", "Машиніст"),
    (3, "Seafarer", "Моряк"),
    (4, "Underground worker", "Підземний робітник"),
    (4, "Roofer", "Покрівельник"),
    (4, "Diver", "Водолаз"),
    (4, "Blaster", "Підривник"),
    (4, "Driller", "Бурильник"),
    (4, "Steelworker", "Сталевар"),
    (4, "Firefighter", "Пожежник"),
    (4, "Pilot", "Пілот"),
    (4, "Logger", "Лісоруб"),
]


def add(apps, schema_editor):
    occupation = apps.get_model("groups", "Occupation")
    jobs = occupation.objects.filter(kind="job").values_list("name_en", "name_uk")
    taken = {name.strip().casefold() for names in jobs for name in names}
    occupation.objects.bulk_create(
        occupation(
            kind="job", risk_group=group, name_en=en, name_uk=uk, search=f"{uk} {en}".lower()
        )
        for group, en, uk in JOBS
        if not taken & {en.casefold(), uk.casefold()}
    )


class Migration(migrations.Migration):
    dependencies = [("groups", "0004_years_of_contracts")]
    operations = [migrations.RunPython(add, migrations.RunPython.noop)]
