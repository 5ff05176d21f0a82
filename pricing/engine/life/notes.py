"""What a result does not show by itself: inputs that had no part in it, and a premium too low."""

from collections.abc import Iterator, Sequence

from core.messages import Message
from pricing.engine.life import loadings, rates, reserves_and_surrender
from pricing.engine.life.basis import LifeBasis
from pricing.engine.life.designs import ProgrammeKind
from pricing.engine.life.inputs import CalculationInput, Options, RateTableInput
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


def policy_notes(inputs: CalculationInput, lines: Sequence[PricedProgramme]) -> Iterator[Message]:
    """Yield the notes on a priced policy. The first of `lines` is the main programme."""
    main = lines[0]
    kinds = [line.rates.kind for line in lines]
    has_waiver = any(kind.loaded == "waiver" for kind in kinds[1:])
    has_payer = has_waiver and inputs.payer_age is not None
    # For whole life, the term stands in for the years of payment.
    has_term = not kinds[0].is_lifelong or (kinds[0].term == "life" and not inputs.pay_years)
    is_read = {
        "years": has_term,
        "payer_age": has_payer,
        "payer_sex": has_payer,
        **reserves_and_surrender.keys_read(inputs, main.rates),
    }
    yield from _unused_inputs(main.rates.policies.basis, inputs, kinds, is_read)
    if kinds[0].saves and main.gross_rate < main.net_rate:
        yield Message(
            "The risk coefficient puts the premium below the net premium. The premiums will not"
            " fund the benefits, and a surrender value may be more than was paid."
        )


def table_notes(basis: LifeBasis, inputs: RateTableInput) -> Iterator[Message]:
    """Yield the notes on a table of rates."""
    kind = rates.rule_of(basis, inputs.programme)[1]
    is_read = {key: key in kind.options for key in sorted(rates.OPTIONS)}
    is_read["terms"] = rates.has_terms(kind, inputs)
    yield from _unused_inputs(basis, inputs, [kind], is_read)


def _unused_inputs(
    basis: LifeBasis, inputs: Options, kinds: Sequence[ProgrammeKind], is_read: dict[str, bool]
) -> Iterator[Message]:
    """Yield a note for each input that was set and not read. A default does not count."""
    has_second_life = any(
        "other_age" in kind.options and (inputs.spouse_share or "spouse_share" not in kind.options)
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
        if not read and getattr(inputs, key) != type(inputs).model_fields[key].default
    ]
    applied = {key for kind in kinds for key in loadings.applied_loadings(basis.method, kind)}
    unused += [loadings.LOADINGS.get(key, key) for key in inputs.loadings if key not in applied]
    for name in unused:
        yield Message("“%(name)s” is not used here, and changes nothing.", name=name)
