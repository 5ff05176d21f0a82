"""Each programme as a slow projection of its cash flows, from the shipped files alone."""

import csv
import math
from functools import cache

from pricing.engine.shipped import FOLDER


@cache
def column(table, stem, sex):
    rows = list(csv.DictReader((FOLDER / f"{table}.csv").read_text().splitlines()))
    names = [n for n in rows[0] if n.startswith(stem) and n.split("_")[-1] in (sex, n)]
    return {int(r["age"]): sum(float(r[n] or 0) for n in names) for r in rows} if names else None


def q_of(table, sex):
    """The yearly chance of leaving. At the last age everyone dies."""
    if rates := column(table, "qx", sex):
        return rates.get
    lx = column(table, "lx", sex)
    return lambda age: 1 - lx.get(age + 1, 0) / lx[age] if lx.get(age) else 1


def either(*qs):
    return lambda age: 1 - math.prod(1 - q(age) for q in qs)


class Person:
    def __init__(self, q, x, i, uniform=False):
        self.q = q
        self.x = x
        self.i = i
        self.uniform = uniform
        self.at_once = i / math.log(1 + i) if i else 1

    def v(self, t):
        return (1 + self.i) ** -t

    def alive(self, t):
        years = int(t + 1e-9)
        part = round(t - int(t + 1e-9), 9) and t - int(t + 1e-9)
        whole = math.prod(1 - self.q(self.x + j) for j in range(years))
        q = self.q(self.x + years) if part else 0
        return whole * (1 - part * q if self.uniform else (1 - q) ** part)

    def dies(self, t, length=1):
        return self.alive(t) - self.alive(t + length)

    def annuity(self, last, first=0, k=1, amount=lambda j: 1):
        times = (s / k for s in range(first * k, last * k))
        return sum(amount(int(t)) * self.v(t) * self.alive(t) / k for t in times)

    def cover(self, last, amount=lambda j: 1):
        return sum(amount(j) * self.v(j + 1) * self.dies(j) for j in range(last))

    def survival(self, n):
        return self.v(n) * self.alive(n)

    def certain(self, last, k=1):
        return sum(self.v(s / k) / k for s in range(last * k))

    def older(self, years):
        return Person(self.q, self.x + years, self.i, self.uniform)


def ua(basis, code, rule, x, sex, n, m, i):
    """The yearly net rate, with the options of `test_programmes.OPTIONS`."""
    usual = "01-mortality-individual" if basis == "ua-2023" else "02-mortality"
    table = f"{basis}/{rule.table or usual}"
    q = adult = q_of(table, sex)
    if rule.child_table and x < 18:
        young = q_of(f"{basis}/{rule.child_table}", sex)
        q = lambda age: young(age) if age < 28 else adult(age)  # noqa: E731
    p = Person(q, x, i)
    paying = p.annuity(m)
    rest = 125 - x
    refunded = paying - p.cover(n, lambda j: min(j + 1, m))
    if rule.kind in ("incidence", "waiver-on-death", "waiver-on-disability"):
        incidence_table = f"{basis}/{rule.incidence}" if rule.incidence else table
        lx = column(incidence_table, "lx", sex)
        cases = column(incidence_table, ("disabled", "ill"), sex)
        cases = cases or {age: lx[age] - lx[age + 1] for age in range(x, x + n)}
        struck = [p.v(j) * cases[x + j] / lx[x] for j in range(n)]
        paying = sum(p.v(j) * lx[x + j] / lx[x] for j in range(m))
        if rule.kind == "incidence":
            return sum(struck) / paying
        left = [
            (p.older(j).annuity(m - j) + p.older(j + 1).annuity(m - j - 1)) / 2 for j in range(m)
        ]
        return (
            (0.9 if rule.incidence else 1)
            * sum(s * h for s, h in zip(struck, left, strict=False))
            / paying
        )

    def owed(j):
        payment = 0.15 / (1 - 1.15**-n)
        debt = 1
        for _ in range(j):
            debt = debt * 1.15 - payment
        return debt

    return {
        "term": lambda: p.cover(n) / paying,
        "whole-life": lambda: p.cover(rest) / paying,
        "increasing-term": lambda: p.cover(n, lambda j: j + 1) / paying,
        "deferred-term": lambda: p.cover(n, lambda j: j >= 3) / paying,
        "decreasing-term": lambda: p.cover(n, owed) / paying,
        "return-of-premiums": lambda: p.cover(n, lambda j: min(j + 1, m)) / paying,
        "pure-endowment": lambda: p.survival(n) / paying,
        "endowment": lambda: (p.cover(n) + p.survival(n)) / paying,
        "fixed-term": lambda: p.v(n) / paying,
        "indexed-endowment": lambda: (
            (p.cover(n, lambda j: 1.05 ** min(j, 4)) + 1.05**4 * p.survival(n))
            / p.annuity(m, amount=lambda j: 1.02 ** min(j, 2))
        ),
        "savings": lambda: p.v(n) / p.certain(m),
        "annuity": lambda: p.annuity(rest, n) / refunded,
        "annuity-with-death-sum": lambda: p.annuity(rest, n) / paying,
        "guaranteed-annuity": lambda: (
            (p.survival(n) * p.certain(5) + p.annuity(rest, n + 5)) / refunded
        ),
        "flat": lambda: n * float(rule.rate) / paying,
    }[rule.kind]()


def rate_of(rule, sex):
    if rule.incidence:
        return q_of(f"ru-2018/{rule.incidence}", sex)
    return lambda age: float((rule.rate or 0) * (rule.payout or 1))


def ru_2018(rule, x, sex, n, m, i, k):
    """The yearly gross rate."""
    q = q_of("ru-2018/mortality", sex)
    r = rate_of(rule, sex)
    p = Person(q, x, i)
    paying = 0.75 * p.annuity(m, k=k)
    rider = p.at_once * sum(p.v(j + 1) * p.alive(j) * r(x + j) for j in range(n))
    if rule.kind.startswith("waiver"):
        disabling = rule.kind == "waiver-on-disability"
        payer = Person(either(q, r), x, i) if disabling else p
        rate = r if rule.rate else payer.q
        struck = [
            payer.alive(s / k) * (1 - (1 - rate(x + s // k)) ** (1 / k)) for s in range(m * k)
        ]
        left = [sum(p.v(u / k) / k for u in range(s + 1, m * k)) for s in range(m * k)]
        return sum(a * b for a, b in zip(struck, left, strict=True)) / (
            0.75 * payer.annuity(m, k=k)
        )
    timing = k * ((1 + i) ** (1 / k) - 1) / math.log(1 + i)
    returned = timing * sum(
        min((s + 1) / k, m) * p.v((s + 1) / k) * p.dies(s / k, 1 / k) for s in range(n * k)
    )
    return {
        "pure-endowment": lambda: p.survival(n) / paying,
        "endowment-with-refund": lambda: p.survival(n) / (paying - returned),
        "term": lambda: p.at_once * p.cover(n) / paying,
        "term-paid-at-end": lambda: p.v(n) * (1 - p.alive(n)) / paying,
        "rider": lambda: rider / paying,
        "temporary-incapacity": lambda: rider * 24.29 * 0.002 / paying,
        "service": lambda: 1.07 * p.survival(18 / 12) / paying,
        "annuity": lambda: p.certain(5, 4) + p.annuity(n, 5, 4),
        "life-annuity": lambda: p.certain(5, 4) + p.annuity(100 - x, 5, 4),
    }[rule.kind]()


def ru_2025(rule, x, sex, n, m, i, loadings):
    """The yearly gross rate, with those `loadings`."""
    q = q_of("ru-2018/mortality", sex)
    r = rate_of(rule, sex)
    p, well, ill = (Person(decrement, x, i, True) for decrement in (q, either(q, r), r))
    other = Person(q_of("ru-2018/mortality", "female"), 8, i, True)
    a0, a1, b1, b2, c, f = (loadings[key] for key in ("a0", "a1", "b1", "b2", "c", "f"))
    ad = p.annuity(m)
    ad_well = well.annuity(m)
    once = p.at_once

    def main(single, term=n, annuity=ad):
        return (single / annuity + a0 / annuity + b1 * p.annuity(term) / annuity + b2) / (
            1 - a1 / annuity - c
        )

    def waiver(share, annuity=ad_well):
        return share * (1 - c) / (1 - a1 / annuity - c)

    def child_refund():
        joint = sum(p.v(j) * p.alive(j) * other.alive(j) for j in range(m))
        deaths = sum((j + 1) * p.v(j + 1) * other.dies(j) * p.alive(j + 0.5) for j in range(m))
        return main(once * deaths, m, joint)

    def annuity():
        me = p.older(n)
        spouse = other.older(n)
        both = Person(lambda t: 1 - (1 - me.q(me.x + t)) * (1 - spouse.q(spouse.x + t)), 0, i, True)
        value = p.certain(5, 4) + me.annuity(101, 5, 4)
        gross = ((1 + f) * p.v(n) * value + a0 + b1 * p.annuity(101)) / (1 - a1)
        return gross * (1 + 0.6 * (spouse.annuity(101, 5, 4) - both.annuity(101, 5, 4)) / value)

    refund = once * p.cover(n, lambda j: min(j + 1, m)) / ad
    flat = r(x) * p.annuity(n)
    mean = float(rule.mean_days or 0)
    from_day_3 = (mean - 3) / mean if mean else 1
    return {
        "term": lambda: main(once * p.cover(n)),
        "pure-endowment": lambda: main(p.survival(n)),
        "endowment": lambda: main(once * p.cover(n) + p.survival(n)),
        "whole-life": lambda: main(once * p.cover(100 - x) + p.survival(100 - x), 100 - x),
        "family-income": lambda: main(
            (1 + f) * sum(p.v(s / 12) * (1 - p.alive(s / 12)) / 12 for s in range(1, 12 * n + 1))
        ),
        "fixed-term": lambda: main(p.v(n)),
        "term-paid-at-end": lambda: main(p.v(n) - p.survival(n)),
        "annuity": annuity,
        "return-of-premiums": lambda: refund / (1 - a1 / ad - c - refund),
        "child-refund": child_refund,
        "share-of-premium": lambda: 0.023,
        "flat": lambda: main(flat),
        "flat-disability": lambda: main(flat * 0.5),
        "daily": lambda: main(flat * from_day_3),
        "temporary-incapacity": lambda: main(flat * from_day_3),
        "additional": lambda: once * ill.cover(n) / ad_well / (1 - a1 / ad_well - c),
        "accelerated": lambda: (
            once * (well.cover(n) - p.cover(n)) / ad_well / (1 - a1 / ad_well - c)
        ),
        "waiver-on-disability": lambda: waiver(ad / ad_well - 1),
        "waiver-on-illness": lambda: waiver(3 * once * ill.cover(m) / ad_well),
        "waiver-at-flat-rate": lambda: waiver(0.00893 * p.annuity(n) / ad, ad),
    }[rule.kind]()
