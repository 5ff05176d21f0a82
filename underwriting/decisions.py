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
from pricing.engine import ranges
from pricing.engine.basis import DEATH, Basis
from pricing.engine.covers import Loading, StoredLoadings
from underwriting import case_queue, cases
from underwriting.accumulation import CASE_SOURCES, CaseSource
from underwriting.assessment import CaseAssessment
from underwriting.models import Case, Decision, Grounds

Outcome = Decision.Outcome

ACCEPTING = (Outcome.STANDARD, Outcome.SPECIAL)
MAX_PERCENT = 1000
MAX_PER_MILLE = 100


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
    """Record a decision, close the case, and have the cover follow it.

    With no `accepted`, accepting takes the whole sum, and refusing keeps what needed no evidence.
    """
    source = _lock_source(case)
    text = Message("Case decided")
    with cases.working_on(case, by=by, seen=seen, action="decided", text=text):
        if accepted is None:
            accepted = case.death_sum if outcome in ACCEPTING else case.accepted
        decision = Decision(
            case=case,
            outcome=outcome,
            effective_on=effective_on,
            reason=reason,
            made_by=by,
            accepted=0 if accidents_only else accepted,
            accidents_only=accidents_only,
            loadings=checked_loadings(loadings or {}, case.sums),
            exclusion=exclusion,
            postponed_to=postponed_to,
        )
        _check_decision(decision, case)
        decision.grounds = _grounds(decision, case)
        decision.save()
        approvals.withdraw(case)
        case.status = Case.Status.DECIDED
        case.is_overdue = False
        case.review_on = postponed_to
    if source:
        source.apply_decision(decision, today=today)
    notice = Message("Case %(case)s is decided", case=case.number)
    inbox.notify([case.seller], notice, case.get_absolute_url())
    return decision


@transaction.atomic
def undo(case: Case, *, today: date, by: User, seen: int | None = None) -> None:
    """Reverse a mistaken decision with its premium, and open the case again with its evidence."""
    source = _lock_source(case)
    revisions.check_revision(case, seen)
    decision = case.decision
    if decision is None:
        raise Conflict("This case has no decision to undo.")
    if case_queue.has_open_twin(case):
        raise Conflict("This person has a newer case that is open. Decide that one instead.")
    decision.is_undone = True
    decision.save()
    case.status = Case.Status.OPEN
    case.review_on = None
    case.save()
    if source:
        source.undo_decision(decision, today=today, by=by)
    case.refresh_from_db()
    audit.record(by, "case.reopened", case, Message("Decision undone"))


def last_acceptance(case: Case) -> Decision | None:
    """Return the last decision that accepted the same cover, in this case or an earlier one."""
    acceptances = Decision.objects.filter(is_undone=False, outcome__in=ACCEPTING)
    if case.source:
        return acceptances.filter(
            case__source=case.source, case__subject_id=case.subject_id
        ).first()
    return acceptances.filter(case=case).first()


def terms_in_words(basis: Basis, loadings: StoredLoadings, exclusion: str) -> list[Message]:
    """Return loadings and an exclusion as sentences, which every role may read."""
    words = []
    for code, stored in loadings.items():
        loading = Loading(*stored)
        name = basis.covers[code].name
        percent = Decimal(loading.percent)
        per_mille = Decimal(loading.per_mille)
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
    if exclusion:
        words.append(Message("Excluded: %(text)s", text=exclusion))
    return words


def checked_loadings(
    loadings: Mapping[str, Loading], covers: Mapping[str, object]
) -> StoredLoadings:
    """Check the loadings, and return those that change anything, as they are stored."""
    special = {code: loading for code, loading in loadings.items() if _is_special(loading)}
    for code, loading in special.items():
        _check_loading(covers, code, loading)
    return {code: list(loading) for code, loading in special.items()}


def describe(decision: Decision) -> list[Message]:
    """Return what every role may know of a decision: its terms, and never its reason."""
    case = decision.case
    words = terms_in_words(case.basis.rules, decision.loadings, decision.exclusion)
    if decision.accidents_only:
        words.insert(0, Message("Covered for accidents only"))
    elif case.death_sum:
        words.insert(0, Message("Death sum accepted: %(sum)s", sum=from_minor(decision.accepted)))
    if decision.postponed_to:
        words.append(Message("To be looked at again on %(day)s", day=decision.postponed_to))
    return words


def _lock_source(case: Case) -> CaseSource | None:
    """Lock the case's cover before the case, as a change of members does. Return its source."""
    source = CASE_SOURCES.get(case.source) if case.source else None
    if source:
        source.hold(case)
    return source


def _is_special(loading: Loading) -> bool:
    return loading.declined or bool(Decimal(loading.percent) or Decimal(loading.per_mille))


def _check_decision(decision: Decision, case: Case) -> None:
    if not decision.reason.strip():
        raise Refusal("Say why you decide so.", field="reason")
    if not case.starts_on <= decision.effective_on <= case.ends_on:
        raise Refusal(
            "The date must be from %(first)s to %(last)s.",
            field="effective_on",
            first=case.starts_on,
            last=case.ends_on,
        )
    most = case.death_sum if decision.is_acceptance else case.accepted
    if not 0 <= decision.accepted <= most:
        raise Refusal(
            "The sum must be from 0 to %(most)s.", field="accepted", most=from_minor(most)
        )
    _check_postponement(decision)
    _check_terms(decision, case)


def _check_postponement(decision: Decision) -> None:
    if decision.outcome == Outcome.POSTPONED:
        is_valid = bool(decision.postponed_to and decision.postponed_to > decision.effective_on)
    else:
        is_valid = decision.postponed_to is None
    if not is_valid:
        raise Refusal(
            "Only a postponed case has a date to look again, after the decision's.",
            field="postponed_to",
        )


def _check_terms(decision: Decision, case: Case) -> None:
    accepts_nothing = decision.is_acceptance and not decision.accepted
    if case.is_for_loan and (decision.accidents_only or accepts_nothing):
        raise Refusal(
            "A borrower is accepted for a death sum above zero, or not at all.", field="accepted"
        )
    has_less_cover = decision.accidents_only or decision.accepted < case.death_sum
    has_special_terms = bool(decision.loadings or decision.exclusion or has_less_cover)
    if decision.is_acceptance and has_special_terms != (decision.outcome == Outcome.SPECIAL):
        raise Refusal(
            "Special terms have a loading, an exclusion or less cover; standard terms have none.",
            field="outcome",
        )


def _check_loading(covers: Mapping[str, object], code: str, loading: Loading) -> None:
    ranges.one_of(code, covers, Message("A cover"), "loadings")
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


def _grounds(decision: Decision, case: Case) -> Grounds:
    """Return what the decision rests on. Refuse to accept while the terms need anything more."""
    assessment = CaseAssessment(case, decision if decision.is_acceptance else None)
    if decision.is_acceptance and assessment.missing:
        already_shown = CaseAssessment(case).findings
        raised_by_terms = [
            finding for finding in assessment.findings if finding not in already_shown
        ]
        raise Conflict(
            "On these terms the case still needs: %(needs)s. %(causes)s",
            needs=[str(item.need.label) for item in assessment.missing],
            causes=[finding.text for finding in raised_by_terms if finding.needs],
        )
    return {
        "findings": [finding.text.to_json() for finding in assessment.findings_with_death],
        "items": [[item.need.value, item.state] for item in assessment.items],
        "evidence": [evidence.pk for evidence in case.evidence.all()],
        "answers": case.answers,
    }
