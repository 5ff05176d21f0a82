"""A programme: the terms that a bank's borrowers get, checked and with its defaults filled in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, Field, StrictBool

from core.messages import Message, Refusal
from core.money import exact, from_minor, round_half_up, to_minor
from pricing.engine import ranges
from pricing.engine.basis import DEATH
from pricing.engine.covers import Loading
from pricing.engine.credit.basis import (
    CreditBasis,
    CreditLifeTable,
    Payment,
    RefundMethod,
    TariffRules,
    basis_of,
    life_table,
)
from pricing.engine.field_types import Frozen
from pricing.engine.parsing import Amount, Day, Number, Whole, parse_as, workable

HOME_CURRENCY = "UAH"
RATE_UNIT = 10**7
"""A gross rate is held as a whole number of these to a unit of sum: per mille, to 4 decimals."""
MONTHS_PAID_FOR = {"yearly": 12, "half-yearly": 6, "quarterly": 3, "monthly": 1}

Currency = Literal["UAH", "USD", "EUR"]
CURRENCIES = get_args(Currency)
Age = Annotated[Whole, Field(ge=18, le=100)]


class Exchange(Frozen):
    date: Day
    rates: dict[Currency, Annotated[Decimal, Field(gt=0, le=10**6), AfterValidator(workable)]]


class Programme(Frozen):
    tariff: str
    basis: str | None = None
    loan_kind: Literal["mortgage", "consumer"]
    currency: Currency
    payment: Payment | None = None
    commission: Number | None = None
    admin: Number | None = None
    interest: Number | None = None
    flat_rate: (
        Annotated[Decimal, Field(gt=0, le=Decimal("0.1")), AfterValidator(workable)] | None
    ) = None
    riders: list[str] = []
    limit: Amount | None = None
    min_age: Age | None = None
    max_age: Age | None = None
    refund: RefundMethod | None = None
    cooling_off_days: Annotated[Whole, Field(ge=0, le=365)] | None = None
    quick_acceptance: StrictBool = True
    pledge_clause: StrictBool = False
    exchange: Exchange | None = None
    waiting_months: Annotated[Whole, Field(ge=0, le=60)] = 0
    suicide_months: Annotated[Whole, Field(ge=0, le=60)] = 0
    beneficiary_with_single: StrictBool = False


@dataclass(frozen=True)
class ProgrammeTerms:
    """A programme with its defaults. `loadings` are the underwriter's, for one borrower."""

    programme: Programme
    basis: CreditBasis
    rules: TariffRules
    payment: Payment
    refund: RefundMethod
    interest: Decimal
    commission: Fraction
    admin: Fraction
    loadings: Mapping[str, Loading] = field(default_factory=dict)

    @property
    def covers(self) -> list[str]:
        """Death, and the riders that the underwriter has not declined."""
        declined = [code for code, loading in self.loadings.items() if loading.declined]
        return [DEATH, *(code for code in self.programme.riders if code not in declined)]

    @property
    def is_on_balance(self) -> bool:
        """Whether each month's premium is on its opening balance, and no part of a year's."""
        return self.programme.tariff == "flat" and self.payment == "monthly"

    @property
    def kept(self) -> Fraction:
        """The share of a gross premium that is left after expenses."""
        own_terms = self.basis.own_terms
        return 1 - (exact(own_terms.loading) if own_terms else self.commission + self.admin)

    @property
    def instalment_factor(self) -> Decimal:
        has_no_instalments = self.payment == "single" or self.is_on_balance
        return Decimal(1) if has_no_instalments else self.basis.instalments[self.payment]

    @property
    def ages(self) -> tuple[int, int]:
        """The youngest and the oldest who are accepted at once."""
        defaults = self.basis.acceptance
        youngest = self.programme.min_age or defaults.youngest
        if own_terms := self.basis.own_terms:
            ceiling = own_terms.oldest_without_medical
            return youngest, min(self.programme.max_age or ceiling, ceiling)
        return youngest, self.programme.max_age or defaults.oldest

    @property
    def most_limit(self) -> int | None:
        """The highest limit for acceptance at once that the basis allows."""
        return self.converted(self.basis.acceptance.limits[self.programme.loan_kind], HOME_CURRENCY)

    @property
    def limit(self) -> int | None:
        return to_minor(self.programme.limit) if self.programme.limit else self.most_limit

    @property
    def cooling_off_days(self) -> int:
        days = self.programme.cooling_off_days
        return self.basis.acceptance.cooling_off_days if days is None else days

    @property
    def pledge_rate(self) -> int:
        own_terms = self.basis.own_terms
        if own_terms and self.programme.pledge_clause:
            return int(own_terms.pledge_clause * RATE_UNIT)
        return 0

    @property
    def nil_refund(self) -> int:
        """The amount up to which a refund is not paid."""
        return self.converted(self.basis.acceptance.nil_refund, HOME_CURRENCY) or 0

    def loading(self, cover: str) -> tuple[float, float]:
        """Return what a yearly probability is multiplied by, and what is then added to it."""
        loading = self.loadings.get(cover, Loading())
        return 1 + float(loading.percent) / 100, float(loading.per_mille) / 1000

    def table(self, cover: str) -> CreditLifeTable:
        return life_table(self.basis.tables[self.rules.tables[cover]], *self.loading(cover))

    def interest_of(self, cover: str) -> float:
        special = None if cover == DEATH else self.rules.rider_interest
        return float(self.interest if special is None else special)

    def converted(self, amount: Decimal, currency: str) -> int | None:
        """Return a limit in minor units of the programme's currency; None without the rates."""
        exchange = self.programme.exchange
        target = self.programme.currency
        rates: dict[Any, Decimal] = {
            **(exchange.rates if exchange else {}),
            HOME_CURRENCY: Decimal(1),
        }
        if currency == target:
            return to_minor(amount)
        if not {currency, target} <= set(rates):
            return None
        return to_minor(
            round_half_up(exact(amount) * exact(rates[currency]) / exact(rates[target]))
        )


def basis_named(keys: Mapping[str, Any]) -> str:
    """Return the code of the basis that a programme names, or else of its tariff's."""
    programme = parse_as(Programme, keys, Message("The programme"))
    return programme.basis or basis_of(programme.tariff).code


def parse_programme(
    source: str | Mapping[str, Any], basis: CreditBasis | None = None
) -> ProgrammeTerms:
    """Return the terms for TOML text or a mapping, by default on the tariff's shipped basis."""
    programme = parse_as(Programme, source, Message("The programme"))
    if basis is None:
        basis = basis_of(programme.tariff)
        ranges.one_of(programme.basis or basis.code, [basis.code], Message("The basis"), "basis")
    ranges.one_of(programme.tariff, basis.tariffs, Message("The tariff"), "tariff")
    rules = basis.tariffs[programme.tariff]
    factors = basis.acceptance
    commission = ranges.share_within(
        programme.commission, factors.commission, Message("Commission"), "commission"
    )
    admin = ranges.share_within(
        programme.admin, factors.admin, Message("The admin loading"), "admin"
    )
    terms = ProgrammeTerms(
        programme,
        basis,
        rules,
        payment=programme.payment or rules.payments[0],
        refund=programme.refund or basis.refund,
        interest=rules.interest[0] if programme.interest is None else programme.interest,
        commission=exact(commission),
        admin=exact(admin),
    )
    _check_tariff(terms)
    _check_limits(terms)
    return terms


def _check_tariff(terms: ProgrammeTerms) -> None:
    programme = terms.programme
    rules = terms.rules
    riders = [code for code in rules.tables if code != DEATH]
    is_out_of_place = {
        "flat_rate": programme.flat_rate and programme.tariff != "flat",
        "riders": programme.riders and not riders,
        "pledge_clause": programme.pledge_clause and not terms.basis.own_terms,
    }
    for key, applies in is_out_of_place.items():
        if applies:
            raise Refusal(
                "The tariff “%(tariff)s” takes no “%(key)s”.",
                field=key,
                tariff=programme.tariff,
                key=key,
            )
    choices: list[tuple[str, Any, list[Any]]] = [
        ("payment", terms.payment, rules.payments),
        ("interest", terms.interest, sorted(rules.interest)),
        *(("riders", code, riders) for code in programme.riders),
    ]
    for key, value, allowed in choices:
        if value not in allowed:
            raise Refusal(
                "On the tariff “%(tariff)s”, “%(key)s” must be one of: %(allowed)s.",
                field=key,
                tariff=programme.tariff,
                key=key,
                allowed=allowed,
            )
    if len(programme.riders) > 1:
        raise Refusal("Choose one disability rider: each excludes the other.", field="riders")


def _check_limits(terms: ProgrammeTerms) -> None:
    if terms.ages[0] > terms.ages[1]:
        raise Refusal("The youngest age is above the oldest.", field="min_age")
    if terms.limit and terms.most_limit and terms.limit > terms.most_limit:
        raise Refusal(
            "For this kind of loan the limit is at most %(most)s %(currency)s.",
            field="limit",
            most=from_minor(terms.most_limit),
            currency=terms.programme.currency,
        )
