"""What people are insured for as members, as underwriting adds it to their other cover."""

from collections.abc import Collection, Iterator
from datetime import date

from groups.contracts.changes.open_cases import SOURCE
from groups.models import Insured, Period
from underwriting.accumulation import Exposure


def exposures(person_ids: Collection[int], first: date, last: date) -> Iterator[Exposure]:
    """Yield for each of these people's certificates the most at risk on any of those days."""
    periods = Period.objects.filter(insured__person__in=person_ids, start__lte=last, end__gte=first)
    rows = periods.values_list(
        "insured_id",
        "terms",
        "insured__person_id",
        "insured__number",
        "contract__account__url",
        "contract__number",
        "contract__currency",
    )
    by_member: dict[int, Exposure] = {}
    for member, terms, person_id, number, contract_url, contract_number, currency in rows:
        if member in by_member:
            sums = by_member[member].sums
            for code, amount in terms["at_risk"].items():
                sums[code] = max(amount, sums.get(code, 0))
        else:
            certificate = f"{contract_number}/{number}"
            url = Insured.url_under(contract_url, number)
            by_member[member] = Exposure(
                person_id, (SOURCE, member), certificate, url, currency, terms["at_risk"]
            )
    return iter(by_member.values())
