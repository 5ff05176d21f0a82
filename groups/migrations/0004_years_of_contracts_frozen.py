"""Each contract that is already stored gets its year.

This runs in place of `0004_years_of_contracts`, which calls the product's own code and so would
break when that code changes. It writes the same rows, from the stored JSON alone. A database that
has applied the original counts as having applied this one.
"""

import json
import math
import re
import unicodedata
from decimal import ROUND_HALF_UP, Decimal

from django.db import migrations

INVISIBLE = re.compile(
    "[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u202a-\u202e\ufeff\ufffe\uffff]"
)
SAME_LETTER = str.maketrans({"ё": "е", "’": "'", "ʼ": "'", "`": "'", "‘": "'"})


def add_years(apps, schema_editor):
    versions = apps.get_model("pricing", "BasisVersion").objects.all()
    covers_by_basis = {version.pk: json.loads(version.data)["covers"] for version in versions}
    copied = ("number", "employer_id", "owner_id", "account_id", "start", "end")
    for contract in apps.get_model("groups", "Contract").objects.filter(year=None).iterator():
        figures = json.loads(contract.figures_json)
        apps.get_model("groups", "ContractYear").objects.create(
            contract=contract,
            line=contract.number,
            search=fold(contract.number),
            commission=figures["factors"]["commission"],
            admin=figures["factors"]["admin"],
            margin=figures["factors"]["instalment"],
            members=figures["members"],
            total_sum=to_minor(figures["covers"]["death"]["sum_insured"]),
            risk_group=contract.terms.get("occupation_group", 1),
            mean_claims=mean_claims(figures, contract.terms, covers_by_basis[contract.basis_id]),
            **{key: getattr(contract, key) for key in copied},
        )


def mean_claims(figures, terms, basis_covers):
    """Return the size of an average claim on each cover that anybody holds, in minor units."""
    means = {}
    for code, cover in figures["covers"].items():
        if cover["members"]:
            mean_sum = to_minor(cover["sum_insured"]) / cover["members"]
            means[code] = mean_sum * share_paid(code, basis_covers[code], terms)
    return means


def share_paid(code, cover, terms):
    """Return the share of its sum that a claim on the cover pays, on average."""
    share = 1.0
    if cover.get("table"):
        return share
    chosen = terms.get("variants", {}).get(code)
    variants = [v for v in cover.get("variants", []) if chosen in (None, v["code"])]
    if variants and variants[0].get("payout") is not None:
        share *= float(variants[0]["payout"])
    if benefit := cover.get("daily"):
        incapacity = terms.get("incapacity", {})
        daily_share = incapacity.get("daily_share")
        share *= expected_days(benefit, incapacity)
        share *= float(benefit["share"]["default"] if daily_share is None else daily_share)
    return share


def expected_days(benefit, incapacity):
    """Return m (exp(-wait/m) - exp(-(wait + paid)/m)) for a mean length m, to 2 decimals."""
    mean = benefit["mean_days"]
    wait = incapacity.get("waiting_days")
    if wait is None:
        wait = benefit["waiting_days"]
    paid = incapacity.get("paid_days") or benefit["paid_days"]
    days = mean * (math.exp(-wait / mean) - math.exp(-(wait + paid) / mean))
    return float(Decimal(repr(days)).quantize(Decimal("0.01"), ROUND_HALF_UP))


def to_minor(amount):
    return int((Decimal(str(amount)) * 100).to_integral_value(ROUND_HALF_UP))


def fold(text):
    """Return the text as the search column holds it."""
    words = INVISIBLE.sub("", text).split()
    return unicodedata.normalize("NFC", " ".join(words)).casefold().translate(SAME_LETTER)


class Migration(migrations.Migration):
    replaces = [("groups", "0004_years_of_contracts")]
    dependencies = [("groups", "0003_renewals")]
    operations = [migrations.RunPython(add_years, migrations.RunPython.noop)]
