"""Opening cases, and working on them up to the decision."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import F

from core import dates
from core.activity import approvals, audit, inbox
from core.auth.access import may
from core.db import bulk, revisions
from core.jobs import batches
from core.messages import Conflict, Message, Refusal
from core.models import Approval, Role, User
from core.money import LARGEST_AMOUNT, to_minor
from core.people import registry
from core.people.identity import Identity
from core.text import fold, tidy
from pricing.engine.basis import DEATH
from pricing.engine.group import terms
from pricing.engine.group.plan import DEFAULT_BASIS, EARLIEST_START, LATEST_START
from pricing.models import BasisVersion
from underwriting import exposure, rules
from underwriting.assessment import CaseAssessment
from underwriting.models import Case, Need, Note
from underwriting.referrals import has_open_twin, open_cases_of, start_clock, store_new_cases

Status, Purpose = Case.Status, Case.Purpose

AMOUNTS = ("yearly_income", "disposable_income", "yearly_premium", "partner_share")
FACTS = (*AMOUNTS, "waiver_years", "returns_premiums", "beneficiary", "region")
ALONE = (Purpose.FAMILY, Purpose.KEY_PERSON, Purpose.PARTNER)

_BENEFICIARIES = {Purpose.KEY_PERSON.value: "company", Purpose.PARTNER.value: "partner"}
_FROM_SOURCE = (
    "name",
    "age",
    "person_id",
    "reasons",
    "sums",
    "accepted",
    "starts_on",
    "yearly_income",
)


def refer(cases: Sequence[Case], *, today: date) -> None:
    """Open these unsaved cases of one source, or bring up to date those that are open.

    A withdrawn case of the same referral opens again with its evidence: its end was a mistake.
    """
    new = {case.subject_id: case for case in cases}
    for chunk in bulk.chunks(list(new)):
        withdrawn = Case.objects.filter(
            source=cases[0].source, subject_id__in=chunk, status=Status.WITHDRAWN
        )
        for known in [*open_cases_of(cases[0].source, chunk), *withdrawn.order_by("-pk")]:
            fresh = new.get(known.subject_id)
            if fresh is None or (
                known.status != Status.OPEN and known.starts_on != fresh.starts_on
            ):
                continue
            del new[known.subject_id]
            values = {
                key: getattr(fresh, key) for key in _FROM_SOURCE if getattr(fresh, key) is not None
            }
            values["search"] = fold(f"{fresh.name} {known.number} {known.context}")
            Case.objects.filter(pk=known.pk).update(
                **values, status=Status.OPEN, revision=F("revision") + 1
            )
    store_new_cases(list(new.values()), today)


def withdraw_for(source: str, subject_ids: Sequence[int]) -> None:
    """Their people have left, or no longer need a decision."""
    for chunk in bulk.chunks(subject_ids):
        cases = open_cases_of(source, chunk)
        waiting = Approval.objects.filter(
            subject_type=Case._meta.label_lower, state=Approval.State.WAITING
        )
        waiting.filter(subject_id__in=cases.values("pk")).update(state=Approval.State.WITHDRAWN)
        cases.update(status=Status.WITHDRAWN, is_overdue=False, revision=F("revision") + 1)


@transaction.atomic
def open_alone(
    identity: Identity,
    *,
    purpose: str,
    context: str,
    sums: Mapping[str, int],
    starts_on: date,
    years: int,
    facts: Mapping[str, Any],
    today: date,
    by: User,
) -> Case:
    """A family, key person or partner case, outside any contract."""
    basis = BasisVersion.current(DEFAULT_BASIS)
    if not EARLIEST_START <= starts_on <= LATEST_START:
        raise Refusal("Check the year.", field="starts_on")
    age = int(
        dates.completed_years(dates.as_days([date.fromisoformat(identity.birth_date)]), starts_on)[
            0
        ]
    )
    sums = {code: amount for code, amount in sums.items() if amount}
    _check_sums(sums, age, basis)
    case = Case(
        purpose=purpose, name=tidy(identity.name), age=age, context=context, sums=sums, seller=by
    )
    case.basis, case.currency = basis, basis.rules.currency
    case.starts_on, case.ends_on = starts_on, dates.last_day(starts_on, 12 * years)
    _set_facts(case, {"beneficiary": _BENEFICIARIES.get(purpose, "family"), **facts})
    [case.person_id] = registry.register([identity])
    store_new_cases([case], today)
    audit.record(by, "case.opened", case, Message("Case opened"))
    return case


@contextmanager
def working_on(
    case: Case, *, by: User, seen: int | None, action: str, text: Message
) -> Iterator[None]:
    """The first underwriter to work on a case becomes its owner."""
    with transaction.atomic():
        revisions.check_revision(case, seen)
        if case.status != Status.OPEN:
            raise Conflict("This case is closed.")
        if case.owner is None and may(by, "underwrite"):
            case.owner = by
        yield
        case.is_overdue = case.is_overdue and bool(CaseAssessment(case).missing_documents)
        case.save()
        audit.record(by, f"case.{action}", case, text)


def change(case: Case, values: Mapping[str, Any], *, by: User, seen: int | None = None) -> None:
    """Sets the `owner`, or any of `FACTS`."""
    with working_on(case, by=by, seen=seen, action="changed", text=Message("Details changed")):
        owner = values.get("owner")
        if owner and not may(owner, "underwrite"):
            raise Refusal("The owner must be an active underwriter.", field="owner")
        if owner not in (None, by, case.owner):
            inbox.notify(
                [owner],
                Message("Case %(case)s is now yours", case=case.number),
                case.get_absolute_url(),
            )
        _set_facts(case, values)


@transaction.atomic
def add_note(case: Case, text: str, *, by: User) -> Note:
    audit.record(by, "case.noted", case, Message("Note added"))
    return case.notes.create(text=text, made_by=by)


def ask_management(case: Case, *, note: str = "", by: User, seen: int | None = None) -> None:
    with working_on(case, by=by, seen=seen, action="sent", text=Message("Sent to management")):
        review = CaseAssessment(case)
        states = {item.need: item.state for item in review.missing}
        if states.get(Need.MANAGEMENT) not in ("missing", "refused"):
            raise Conflict("Management's approval is not needed, or is already asked for.")
        if case.purpose in rules.BUSINESS and {Need.SECURITY, Need.MONITORING} & set(states):
            raise Conflict("Security and financial monitoring must clear the case first.")
        reasons = sorted(
            {finding.code for finding in review.findings if Need.MANAGEMENT in finding.needs}
        )
        approvals.request(case, role=Role.MANAGER, reasons=reasons, by=by, note=note)


def sign(case: Case, *, approve: bool, note: str = "", by: User, seen: int | None = None) -> None:
    """Management's answer. It holds while no total on this life grows."""
    text = Message("Approved by management") if approve else Message("Rejected by management")
    with working_on(case, by=by, seen=seen, action="signed", text=text):
        approvals.decide(case, approve=approve, scope=CaseAssessment(case).scope, by=by, note=note)


def withdraw(case: Case, *, by: User, seen: int | None = None) -> None:
    with working_on(case, by=by, seen=seen, action="withdrawn", text=Message("Case withdrawn")):
        if case.source:
            raise Conflict("A member's case ends with a decision, or when the member leaves.")
        approvals.withdraw(case)
        case.status, case.is_overdue = Status.WITHDRAWN, False


def reopen_postponed(as_of: date) -> None:
    due = Case.objects.filter(status=Status.DECIDED, review_on__lte=as_of)

    def reopen(case: Case) -> None:
        with transaction.atomic():
            if (
                due.filter(pk=case.pk).update(review_on=None)
                and as_of <= case.ends_on
                and not has_open_twin(case)
                and (not case.source or exposure.is_still_covered(case, as_of))
            ):
                revisions.check_revision(case)
                start_clock(case, as_of)
                case.save()
                audit.record(None, "case.reopened", case, Message("Case reopened"))
                text = Message("Postponed case %(case)s is open again", case=case.number)
                inbox.notify([case.owner], text, case.get_absolute_url())

    batches.try_each(list(due), reopen)


def _set_facts(case: Case, values: Mapping[str, Any]) -> None:
    for key, value in values.items():
        if key in AMOUNTS and not 0 <= (value or 0) <= to_minor(LARGEST_AMOUNT):
            raise Refusal("The amount is negative or too large.", field=key)
        setattr(case, key, value)
    if case.beneficiary != _BENEFICIARIES.get(case.purpose, case.beneficiary):
        raise Refusal(
            "Key person cover is paid to the company, and partner cover to the other partner.",
            field="beneficiary",
        )
    if case.purpose == Purpose.PARTNER and not case.partner_share:
        raise Refusal(
            "Partner cover needs the value of the partner's share.", field="partner_share"
        )


def _check_sums(sums: Mapping[str, int], age: int, basis: BasisVersion) -> None:
    covers = basis.rules.covers
    if not sums:
        raise Refusal("Give a sum for at least one cover.", field="sums")
    for code, amount in sums.items():
        terms.one_of(code, covers, Message("A cover"), "sums")
        if not 0 < amount <= to_minor(LARGEST_AMOUNT):
            raise Refusal("The amount is negative or too large.", field="sums")
        if amount > sums.get(DEATH, amount):
            raise Refusal(
                "The sum for “%(cover)s” may not exceed the death sum.",
                field="sums",
                cover=covers[code].name,
            )
        if not covers[code].ages[0] <= age <= covers[code].ages[1]:
            raise Refusal(
                "Age %(age)s is outside the entry ages of “%(cover)s”.",
                field="sums",
                age=age,
                cover=covers[code].name,
            )
