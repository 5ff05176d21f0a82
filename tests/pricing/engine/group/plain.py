"""The method again, one person at a time in `Decimal`, straight from the CSV tables."""

import csv
from decimal import ROUND_HALF_UP, Decimal, localcontext
from fractions import Fraction

from tests.helpers import ROOT

TABLES = {
    "death": ("08-mortality-collective", 16, 80),
    "disability-1": ("09-disability-1-collective", 16, 65),
    "disability-1-2": ("10-disability-1-2-collective", 16, 65),
    "critical-illness": ("14-critical-illness-collective", 20, 65),
}
FLAT = {
    "accidental-death": Fraction("0.0016"),
    "road-death": Fraction("0.0006"),
    "accidental-disability": Fraction("0.008"),
    "injury": Fraction("0.05") * Fraction("0.15"),
    "temporary-incapacity": Fraction("0.087") * Fraction("24.29") * Fraction("0.002"),
}
OCCUPATION = {1: "1", 2: "1.5", 3: "2", 4: "2.5"}
INSTALMENTS = {1: "1", 2: "1.02", 4: "1.03", 12: "1.06"}


def rounded(value, unit):
    with localcontext(prec=80):
        exact = Decimal(value.numerator) / value.denominator
        return Fraction(exact.quantize(Decimal(unit), ROUND_HALF_UP))


def rate_of(cover):
    if cover in FLAT:
        return (lambda age, female: FLAT[cover]), 16, 80
    name, first, last = TABLES[cover]
    lines = (ROOT / f"pricing/bases/ua-2023/{name}.csv").read_text().splitlines()
    rows = {int(row["age"]): row for row in csv.DictReader(lines)}

    def rate(age, female):
        return Fraction(rows[age].get("qx") or rows[age]["qx_female" if female else "qx_male"])

    return rate, first, last


def premiums(people, cover, share, rating, payments):
    """`people` holds (age, female, sum insured in minor units, risk group)."""
    rate, first, last = rate_of(cover)
    sums = [rounded(Fraction(person[2], 100) * Fraction(share), "0.01") for person in people]
    holders = [(*p[:2], s) for p, s in zip(people, sums, strict=True) if first <= p[0] <= last]
    result = []
    for (age, female, _, group), amount in zip(people, sums, strict=True):
        if not first <= age <= last:
            result.append(0)
            continue
        width = {"bands-5": 5, "bands-10": 10}.get(rating, 1000)
        pool = [holder for holder in holders if holder[0] // width == age // width]
        weights = [holder[2] if rating == "unit-by-sums" else 1 for holder in pool]
        mean = sum(w * rate(*h[:2]) for w, h in zip(weights, pool, strict=True)) / sum(weights)
        net = rate(age, female) if rating == "age" else mean
        gross = (
            net * Fraction(OCCUPATION[group]) * Fraction(INSTALMENTS[payments]) / Fraction("0.65")
        )
        result.append(int(rounded(amount * rounded(gross * 1000, "0.0001") / 1000, "0.01") * 100))
    return result
