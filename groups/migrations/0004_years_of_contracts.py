"""Each contract that is already stored gets its year."""

from django.db import migrations

from core.text import fold
from groups.years import facts
from pricing.engine import parse_plan
from pricing.engine.basis import Basis
from pricing.engine.figures import Figures


def add_years(apps, schema_editor):
    bases = {
        version.pk: Basis.model_validate_json(version.data)
        for version in apps.get_model("pricing", "BasisVersion").objects.all()
    }
    same = ("number", "employer_id", "owner_id", "account_id", "start", "end")
    for contract in apps.get_model("groups", "Contract").objects.filter(year=None).iterator():
        basis = bases[contract.basis_id]
        plan = parse_plan({**contract.terms, "start": contract.start, "basis": basis.code})
        apps.get_model("groups", "ContractYear").objects.create(
            contract=contract,
            line=contract.number,
            search=fold(contract.number),
            **{key: getattr(contract, key) for key in same},
            **facts(plan, basis, Figures.model_validate_json(contract.figures_json)),
        )


class Migration(migrations.Migration):
    dependencies = [("groups", "0003_renewals")]
    operations = [migrations.RunPython(add_years, migrations.RunPython.noop)]
