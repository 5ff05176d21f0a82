"""The programmes that several manuals share.

In each formula `p` is the `Policies`, with ages `p.x`, terms `p.n` and years of payment `p.m`.
"""

from pricing.engine.life.designs import Design, Policies, ProgrammeKind


def term(p: Policies) -> Design:
    """Pay the sum on death within the term."""
    return Design([p.death(0, p.n)], p.premiums())


def pure_endowment(p: Policies) -> Design:
    """Pay the sum on survival to the end of the term."""
    return Design([p.life.on_survival(p.n)], p.premiums())


def endowment(p: Policies) -> Design:
    """Pay the sum on death within the term, or on survival to its end."""
    return Design([p.death(0, p.n), p.life.on_survival(p.n)], p.premiums())


def fixed_term(p: Policies) -> Design:
    """Pay the sum at the end of the term, alive or not. Premiums stop on death."""
    return Design([p.life.certain.on_survival(p.n)], p.premiums())


def term_paid_at_end(p: Policies) -> Design:
    """Pay the sum at the end of the term, if the life has died within it."""
    return Design([p.life.certain.on_survival(p.n), p.life.on_survival(p.n, -1)], p.premiums())


def return_of_premiums(p: Policies) -> Design:
    """Return the premiums paid so far, on death within the term."""
    return Design([p.death(0, p.n, p.premiums_paid)], p.premiums())


KINDS = {
    "term": ProgrammeKind(term, "either"),
    "pure-endowment": ProgrammeKind(pure_endowment, "main", saves=True),
    "endowment": ProgrammeKind(endowment, "main", saves=True),
    "fixed-term": ProgrammeKind(fixed_term, "main", saves=True),
    "term-paid-at-end": ProgrammeKind(term_paid_at_end, "either"),
    "return-of-premiums": ProgrammeKind(return_of_premiums, unit="main-premium", loaded="refund"),
}
