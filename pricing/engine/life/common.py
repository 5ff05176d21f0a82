"""The programmes that several manuals share."""

from pricing.engine.life.parts import Design, Policies, ProgrammeKind


def term(p: Policies) -> Design:
    return Design([p.death(0, p.n)], p.premiums())


def pure_endowment(p: Policies) -> Design:
    return Design([p.life.on_survival(p.n)], p.premiums())


def endowment(p: Policies) -> Design:
    return Design([p.death(0, p.n), p.life.on_survival(p.n)], p.premiums())


def fixed_term(p: Policies) -> Design:
    return Design([p.life.certain.on_survival(p.n)], p.premiums())


def term_paid_at_end(p: Policies) -> Design:
    return Design([p.life.certain.on_survival(p.n), p.life.on_survival(p.n, -1)], p.premiums())


def return_of_premiums(p: Policies) -> Design:
    return Design([p.death(0, p.n, p.premiums_paid)], p.premiums())


KINDS = {
    "term": ProgrammeKind(term, "either"),
    "pure-endowment": ProgrammeKind(pure_endowment, "main", saves=True),
    "endowment": ProgrammeKind(endowment, "main", saves=True),
    "fixed-term": ProgrammeKind(fixed_term, "main", saves=True),
    "term-paid-at-end": ProgrammeKind(term_paid_at_end, "either"),
    "return-of-premiums": ProgrammeKind(return_of_premiums, unit="main-premium", loaded="refund"),
}
