"""What a result does not show by itself: inputs that had no part in it, and a premium too low."""

from collections.abc import Iterator, Sequence

from core.messages import Message
from pricing.engine.life import loadings, policy_values, rates
from pricing.engine.life.basis import LifeBasis
from pricing.engine.life.inputs import CalculationInput, Options, RateTableInput
from pricing.engine.life.parts import ProgrammeKind
from pricing.engine.life.priced_programme import PricedProgramme

_LABELS = {
    "currency": Message("Currency"),
    "years": Message("Term, years"),
    "terms": Message("Terms, years"),
    "payer_age": Message("The policyholder's age"),
    "payer_sex": Message("The policyholder's sex"),
    "other_age": Message("Age of the spouse or child"),
    "other_sex": Message("Their sex"),
    "surrender_share": Message("Share of the reserve on surrender"),
    "grants_reserve": Message("The contract grants the whole reserve"),
    "bonus_reserve": Message("Bonus reserve"),
    "arrears": Message("Arrears"),
}


def of_policy(asked: CalculationInput, lines: Sequence[PricedProgramme]) -> Iterator[Message]:
    main, kinds = lines[0], [line.rates.kind for line in lines]
    has_payer = asked.payer_age is not None and any(k.loaded == "waiver" for k in kinds[1:])
    # For whole life, the term stands in for the years of payment.
    has_term = not kinds[0].is_lifelong or (kinds[0].term == "life" and not asked.pay_years)
    is_read = {
        "years": has_term,
        "payer_age": has_payer,
        "payer_sex": has_payer,
        **policy_values.keys_read(asked, main.rates),
    }
    yield from _unused(main.rates.policies.basis, asked, kinds, is_read)
    if kinds[0].saves and main.gross_rate < main.net_rate:
        yield Message(
            "The risk coefficient puts the premium below the net premium. The premiums will not"
            " fund the benefits, and a surrender value may be more than was paid."
        )


def of_table(basis: LifeBasis, asked: RateTableInput) -> Iterator[Message]:
    kind = rates.rule_of(basis, asked.programme)[1]
    is_read = {key: key in kind.options for key in sorted(rates.OPTIONS)}
    yield from _unused(basis, asked, [kind], {**is_read, "terms": rates.has_terms(kind, asked)})


def _unused(
    basis: LifeBasis, asked: Options, kinds: Sequence[ProgrammeKind], is_read: dict[str, bool]
) -> Iterator[Message]:
    """A key that is left at its default was not meant to do anything."""
    has_second_life = any(
        "other_age" in kind.options and (asked.spouse_share or "spouse_share" not in kind.options)
        for kind in kinds
    )
    is_read = {
        **is_read,
        "currency": bool(basis.interest_by_term),
        "other_age": has_second_life,
        "other_sex": has_second_life,
    }
    unused = [
        _LABELS.get(key, key)
        for key, read in is_read.items()
        if not read and getattr(asked, key) != type(asked).model_fields[key].default
    ]
    applied = {key for kind in kinds for key in loadings.applied(basis.method, kind)}
    unused += [loadings.LOADINGS.get(key, key) for key in asked.loadings if key not in applied]
    for name in unused:
        yield Message("“%(name)s” is not used here, and changes nothing.", name=name)
