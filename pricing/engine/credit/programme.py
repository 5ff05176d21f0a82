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
from pricing.engine.basis import DEATH, Frozen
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
from pricing.engine.parsing import Amount, Day, Number, Whole, parse_as, workable

HOME = "UAH"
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
    """`loadings` are the underwriter's, for one borrower."""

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
        held = (c for c in self.programme.riders if not self.loadings.get(c, Loading()).declined)
        return [DEATH, *held]

    @property
    def is_on_balance(self) -> bool:
        """A premium each month on that month's opening balance, and no instalment of a year's."""
        return self.programme.tariff == "flat" and self.payment == "monthly"

    @property
    def kept(self) -> Fraction:
        """The share of a gross premium that is left after expenses."""
        own = self.basis.own_terms
        return 1 - (exact(own.loading) if own else self.commission + self.admin)

    @property
    def instalment_factor(self) -> Decimal:
        plain = self.payment == "single" or self.is_on_balance
        return Decimal(1) if plain else self.basis.instalments[self.payment]

    @property
    def ages(self) -> tuple[int, int]:
        """Those accepted at once."""
        home, own = self.basis.acceptance, self.basis.own_terms
        oldest = self.programme.max_age or (own.oldest_without_medical if own else home.oldest)
        return (
            self.programme.min_age or home.youngest,
            min(oldest, own.oldest_without_medical) if own else oldest,
        )

    @property
    def most_limit(self) -> int | None:
        return self.converted(self.basis.acceptance.limits[self.programme.loan_kind], HOME)

    @property
    def limit(self) -> int | None:
        return to_minor(self.programme.limit) if self.programme.limit else self.most_limit

    @property
    def cooling_off_days(self) -> int:
        days = self.programme.cooling_off_days
        return self.basis.acceptance.cooling_off_days if days is None else days

    @property
    def pledge_rate(self) -> int:
        own = self.basis.own_terms
        return int(own.pledge_clause * RATE_UNIT) if own and self.programme.pledge_clause else 0

    @property
    def nil_refund(self) -> int:
        return self.converted(self.basis.acceptance.nil_refund, HOME) or 0

    def loading(self, cover: str) -> tuple[float, float]:
        """What a yearly probability is multiplied by, and what is then added to it."""
        own = self.loadings.get(cover, Loading())
        return 1 + float(own.percent) / 100, float(own.per_mille) / 1000

    def table(self, cover: str) -> CreditLifeTable:
        return life_table(self.basis.tables[self.rules.tables[cover]], *self.loading(cover))

    def interest_of(self, cover: str) -> float:
        own = None if cover == DEATH else self.rules.rider_interest
        return float(self.interest if own is None else own)

    def converted(self, amount: Decimal, currency: str) -> int | None:
        """A limit in minor units of the programme's currency; None without the rates for it."""
        exchange, own = self.programme.exchange, self.programme.currency
        rates: dict[Any, Decimal] = {**(exchange.rates if exchange else {}), HOME: Decimal(1)}
        if currency == own:
            return to_minor(amount)
        if not {currency, own} <= set(rates):
            return None
        return to_minor(round_half_up(exact(amount) * exact(rates[currency]) / exact(rates[own])))


def basis_named(keys: Mapping[str, Any]) -> str:
    given = parse_as(Programme, keys, Message("The programme"))
    return given.basis or basis_of(given.tariff).code


def parse_programme(
    source: str | Mapping[str, Any], basis: CreditBasis | None = None
) -> ProgrammeTerms:
    """From TOML text or a mapping of the same keys, by default on the tariff's shipped basis."""
    given = parse_as(Programme, source, Message("The programme"))
    if basis is None:
        basis = basis_of(given.tariff)
        ranges.one_of(given.basis or basis.code, [basis.code], Message("The basis"), "basis")
    ranges.one_of(given.tariff, basis.tariffs, Message("The tariff"), "tariff")
    rules, factors = basis.tariffs[given.tariff], basis.acceptance
    commission = ranges.share_within(
        given.commission, factors.commission, Message("Commission"), "commission"
    )
    admin = ranges.share_within(given.admin, factors.admin, Message("The admin loading"), "admin")
    found = ProgrammeTerms(
        given,
        basis,
        rules,
        payment=given.payment or rules.payments[0],
        refund=given.refund or basis.refund,
        interest=rules.interest[0] if given.interest is None else given.interest,
        commission=exact(commission),
        admin=exact(admin),
    )
    _check_tariff(found)
    _check_limits(found)
    return found


def _check_tariff(found: ProgrammeTerms) -> None:
    given, rules = found.programme, found.rules
    riders = [code for code in rules.tables if code != DEATH]
    unfit = {
        "flat_rate": given.flat_rate and given.tariff != "flat",
        "riders": given.riders and not riders,
        "pledge_clause": given.pledge_clause and not found.basis.own_terms,
    }
    for key in (key for key, applies in unfit.items() if applies):
        raise Refusal(
            "The tariff “%(tariff)s” takes no “%(key)s”.", field=key, tariff=given.tariff, key=key
        )
    choices: list[tuple[str, Any, list[Any]]] = [
        ("payment", found.payment, rules.payments),
        ("interest", found.interest, sorted(rules.interest)),
        *(("riders", code, riders) for code in given.riders),
    ]
    for key, value, allowed in choices:
        if value not in allowed:
            raise Refusal(
                "On the tariff “%(tariff)s”, “%(key)s” must be one of: %(allowed)s.",
                field=key,
                tariff=given.tariff,
                key=key,
                allowed=allowed,
            )
    if len(given.riders) > 1:
        raise Refusal("Choose one disability rider: each excludes the other.", field="riders")


def _check_limits(found: ProgrammeTerms) -> None:
    if found.ages[0] > found.ages[1]:
        raise Refusal("The youngest age is above the oldest.", field="min_age")
    if found.limit and found.most_limit and found.limit > found.most_limit:
        raise Refusal(
            "For this kind of loan the limit is at most %(most)s %(currency)s.",
            field="limit",
            most=from_minor(found.most_limit),
            currency=found.programme.currency,
        )
