"""The forms of an employer and of an occupation."""

from core.web.forms import RevisedForm
from groups.models import Employer, Occupation


class EmployerForm(RevisedForm):
    class Meta:
        model = Employer
        fields = ["name", "code", "industry", "risk_group", "address", "contact"]


class OccupationForm(RevisedForm):
    class Meta:
        model = Occupation
        fields = ["kind", "name_uk", "name_en", "risk_group"]
