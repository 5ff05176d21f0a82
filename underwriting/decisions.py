"""Deciding a case. The app that holds the cover applies the decision, in the same transaction."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction

from core.activity import approvals, audit, inbox
from core.db import revisions
from core.messages import Conflict, Message, Refusal
from core.models import User
from core.money import from_minor
from pricing.engine.basis import DEATH, Basis
from pricing.engine.group import terms
from pricing.engine.group.tariff import Loading
from underwriting import cases, referrals
from underwriting.assessment import CaseAssessment
from underwriting.exposure import CASE_SOURCES, CaseSource
from underwriting.models import Case, Decision

Outcome = Decision.Outcome

ACCEPTING = (Outcome.STANDARD, Outcome.SPECIAL)
MAX_PERCENT, MAX_PER_MILLE = 1000, 100


@transaction.atomic
def decide(
    case: Case,
    *,
    outcome: str,
    effective_on: date,
    reason: str,
    accepted: int | None = None,
    accidents_only: bool = False,
    loadings: Mapping[str, Loading] | None = None,
    exclusion: str = "",
    postponed_to: date | None = None,
    today: date,
    by: User,
    seen: int | None = None,
) -> Decision:
    """By default, accepting takes the whole sum, and refusing keeps what needed no evidence."""
    source = _held_source(case)
    text = Message("Case decided")
    with cases.working_on(case, by=by, seen=seen, action="decided", text=text):
        if accepted is None:
            accepted = case.death_sum if outcome in ACCEPTING else case.accepted
        decision = Decision(
            case=case, outcome=outcome, effective_on=effective_on, reason=reason, made_by=by
        )
        decision.accepted, decision.accidents_only = (
            0 if accidents_only else accepted,
            accidents_only,
        )
        decision.loadings = checked_loadings(loadings or {}, case.sums)
        decision.exclusion, decision.postponed_to = exclusion, postponed_to
        _check(decision, case)
        decision.grounds = _grounds(decision, case)
        decision.save()
        approvals.withdraw(case)
        case.status, case.is_overdue, case.review_on = Case.Status.DECIDED, False, postponed_to
    if source:
        source.apply_decision(decision, today=today)
    inbox.notify(
        [case.seller],
        Message("Case %(case)s is decided", case=case.number),
        case.get_absolute_url(),
    )
    return decision


@transaction.atomic
def undo(case: Case, *, today: date, by: User, seen: int | None = None) -> None:
    """Reverses a mistaken decision with its premium, and opens the case again with its evidence."""
    source = _held_source(case)
    revisions.check_revision(case, seen)
    decision = case.decision
    if decision is None:
        raise Conflict("This case has no decision to undo.")
    if referrals.has_open_twin(case):
        raise Conflict("This person has a newer case that is open. Decide that one instead.")
    decision.is_undone = True
    decision.save()
    case.status, case.review_on = Case.Status.OPEN, None
    case.save()
    if source:
        source.undo_decision(decision, today=today, by=by)
    case.refresh_from_db()
    audit.record(by, "case.reopened", case, Message("Decision undone"))


def last_acceptance(case: Case) -> Decision | None:
    """The last decision on the same cover, in this case or an earlier one."""
    same = (
        {"case__source": case.source, "case__subject_id": case.subject_id}
        if case.source
        else {"case": case}
    )
    return Decision.objects.filter(**same, is_undone=False, outcome__in=ACCEPTING).first()


def terms_in_words(
    basis: Basis, loadings: Mapping[str, list[object]], exclusion: str
) -> list[Message]:
    """What everyone may know of a decision: never its reason."""
    words = []
    for code, each in loadings.items():
        loading, name = Loading(*each), basis.covers[code].name  # type: ignore[arg-type]
        percent, per_mille = Decimal(loading.percent), Decimal(loading.per_mille)
        if loading.declined:
            words.append(Message("%(cover)s: not covered", cover=name))
        if percent:
            words.append(
                Message("%(cover)s: rate loaded by %(percent)s%%", cover=name, percent=percent)
            )
        if per_mille:
            words.append(
                Message("%(cover)s: rate loaded by %(rate)s per mille", cover=name, rate=per_mille)
            )
    return [*words, Message("Excluded: %(text)s", text=exclusion)] if exclusion else words


def checked_loadings(
    loadings: Mapping[str, Loading], covers: Mapping[str, object]
) -> dict[str, list[object]]:
    """Those that change anything, as they are stored."""
    special = {code: each for code, each in loadings.items() if _is_special(each)}
    for code, each in special.items():
        _check_loading(covers, code, each)
    return {code: list(each) for code, each in special.items()}


def describe(decision: Decision) -> list[Message]:
    case = decision.case
    words = terms_in_words(case.basis.rules, decision.loadings, decision.exclusion)
    if decision.accidents_only:
        words.insert(0, Message("Covered for accidents only"))
    elif case.death_sum:
        words.insert(0, Message("Death sum accepted: %(sum)s", sum=from_minor(decision.accepted)))
    if decision.postponed_to:
        words.append(Message("To be looked at again on %(day)s", day=decision.postponed_to))
    return words


def _held_source(case: Case) -> CaseSource | None:
    """The cover is held before the case, in the order that a change of members takes them."""
    source = CASE_SOURCES.get(case.source) if case.source else None
    if source:
        source.hold(case)
    return source


def _is_special(loading: Loading) -> bool:
    return loading.declined or bool(Decimal(loading.percent) or Decimal(loading.per_mille))


def _check(decision: Decision, case: Case) -> None:
    if not decision.reason.strip():
        raise Refusal("Say why you decide so.", field="reason")
    if not case.starts_on <= decision.effective_on <= case.ends_on:
        raise Refusal(
            "The date must be from %(first)s to %(last)s.",
            field="effective_on",
            first=case.starts_on,
            last=case.ends_on,
        )
    most = case.death_sum if decision.outcome in ACCEPTING else case.accepted
    if not 0 <= decision.accepted <= most:
        raise Refusal(
            "The sum must be from 0 to %(most)s.", field="accepted", most=from_minor(most)
        )
    if (decision.outcome == Outcome.POSTPONED) != bool(decision.postponed_to) or (
        decision.postponed_to and decision.postponed_to <= decision.effective_on
    ):
        raise Refusal(
            "Only a postponed case has a date to look again, after the decision's.",
            field="postponed_to",
        )
    if case.is_for_loan and (
        decision.accidents_only or (decision.outcome in ACCEPTING and not decision.accepted)
    ):
        raise Refusal(
            "A borrower is accepted for a death sum above zero, or not at all.", field="accepted"
        )
    lowered = decision.accepted < case.death_sum
    special = bool(decision.loadings or decision.exclusion or decision.accidents_only or lowered)
    if decision.outcome in ACCEPTING and special != (decision.outcome == Outcome.SPECIAL):
        raise Refusal(
            "Special terms have a loading, an exclusion or less cover; standard terms have none.",
            field="outcome",
        )


def _check_loading(covers: Mapping[str, object], code: str, loading: Loading) -> None:
    terms.one_of(code, covers, Message("A cover"), "loadings")
    if not (
        0 <= Decimal(loading.percent) <= MAX_PERCENT
        and 0 <= Decimal(loading.per_mille) <= MAX_PER_MILLE
    ):
        raise Refusal(
            "A loading is from 0 to 1,000%%, or from 0 to 100 per mille.", field="loadings"
        )
    if code == DEATH and loading.declined:
        raise Refusal(
            "To decline death cover, decline the case or offer accidents only.", field="loadings"
        )


def _grounds(decision: Decision, case: Case) -> dict[str, object]:
    """Nothing more is accepted until all that those terms need has come."""
    review = CaseAssessment(case, decision if decision.outcome in ACCEPTING else None)
    if decision.outcome in ACCEPTING and review.missing:
        known = CaseAssessment(case).findings
        raise Conflict(
            "On these terms the case still needs: %(needs)s. %(causes)s",
            needs=[str(item.need.label) for item in review.missing],
            causes=[each.text for each in review.findings if each.needs and each not in known],
        )
    return {
        "findings": [finding.text.to_json() for finding in review.findings],
        "items": [[item.need.value, item.state] for item in review.items],
        "evidence": [evidence.pk for evidence in case.evidence.all()],
        "answers": case.answers,
    }
