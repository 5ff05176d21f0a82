"""Opening a case, its details and notes, management's approval, and reopening it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.db import transaction

from core import dates
from core.activity import approvals, audit, inbox
from core.auth.access import may
from core.db import revisions
from core.jobs import batches
from core.messages import Conflict, Message, Refusal
from core.models import Role, User
from core.money import LARGEST_AMOUNT, to_minor
from core.people import registry
from core.people.identity import Identity
from core.text import tidy
from pricing.engine import ranges
from pricing.engine.basis import DEATH, DEFAULT_BASIS
from pricing.engine.parsing import EARLIEST_START, LATEST_START
from pricing.models import BasisVersion
from underwriting import accumulation, rules
from underwriting.assessment import CaseAssessment
from underwriting.case_queue import has_open_twin, start_clock, store_new_cases
from underwriting.models import Case, Need, Note

Purpose = Case.Purpose

AMOUNTS = ("yearly_income", "disposable_income", "yearly_premium", "partner_share")
FACTS = (*AMOUNTS, "waiver_years", "returns_premiums", "beneficiary", "region")
ALONE = (Purpose.FAMILY, Purpose.KEY_PERSON, Purpose.PARTNER)

_BENEFICIARIES = {Purpose.KEY_PERSON.value: "company", Purpose.PARTNER.value: "partner"}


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
    """Open a family, key person or partner case, outside any contract."""
    basis = BasisVersion.current(DEFAULT_BASIS)
    if not EARLIEST_START <= starts_on <= LATEST_START:
        raise Refusal("Check the year.", field="starts_on")
    born = dates.as_days([date.fromisoformat(identity.birth_date)])
    age = int(dates.completed_years(born, starts_on)[0])
    sums = {code: amount for code, amount in sums.items() if amount}
    _check_sums(sums, age, basis)
    case = Case(
        purpose=purpose,
        name=tidy(identity.name),
        age=age,
        context=context,
        sums=sums,
        seller=by,
        basis=basis,
        currency=basis.rules.currency,
        starts_on=starts_on,
        ends_on=dates.last_day(starts_on, 12 * years),
    )
    _set_facts(case, {"beneficiary": _BENEFICIARIES.get(purpose, "family"), **facts})
    [case.person_id] = registry.register([identity])
    store_new_cases([case], today)
    audit.record(by, "case.opened", case, Message("Case opened"))
    return case


@contextmanager
def working_on(
    case: Case, *, by: User, seen: int | None, action: str, text: Message
) -> Iterator[None]:
    """Wrap one step on an open case: lock it, then save it and record the step.

    The first underwriter to work on a case becomes its owner.
    """
    with transaction.atomic():
        revisions.check_revision(case, seen)
        if case.status != Case.Status.OPEN:
            raise Conflict("This case is closed.")
        if case.owner is None and may(by, "underwrite"):
            case.owner = by
        yield
        case.is_overdue = case.is_overdue and bool(CaseAssessment(case).missing_documents)
        case.save()
        audit.record(by, f"case.{action}", case, text)


def change(case: Case, values: Mapping[str, Any], *, by: User, seen: int | None = None) -> None:
    """Set the `owner`, or any of `FACTS`."""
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
    """Add a note that only underwriters can read. The case may be closed."""
    audit.record(by, "case.noted", case, Message("Note added"))
    return case.notes.create(text=text, made_by=by)


def ask_management(case: Case, *, note: str = "", by: User, seen: int | None = None) -> None:
    """Send the case to a manager for the approval that it needs."""
    with working_on(case, by=by, seen=seen, action="sent", text=Message("Sent to management")):
        assessment = CaseAssessment(case)
        if not any(item.awaits_request_to_management for item in assessment.items):
            raise Conflict("Management's approval is not needed, or is already asked for.")
        missing = {item.need for item in assessment.missing}
        if case.purpose in rules.BUSINESS and missing & {Need.SECURITY, Need.MONITORING}:
            raise Conflict("Security and financial monitoring must clear the case first.")
        reasons = sorted(
            {finding.code for finding in assessment.findings if Need.MANAGEMENT in finding.needs}
        )
        approvals.request(case, role=Role.MANAGER, reasons=reasons, by=by, note=note)


def sign(case: Case, *, approve: bool, note: str = "", by: User, seen: int | None = None) -> None:
    """Record management's answer. An approval holds while no total on this life grows."""
    text = Message("Approved by management") if approve else Message("Rejected by management")
    with working_on(case, by=by, seen=seen, action="signed", text=text):
        approvals.decide(case, approve=approve, scope=CaseAssessment(case).scope, by=by, note=note)


def withdraw(case: Case, *, by: User, seen: int | None = None) -> None:
    """Withdraw a case that stands alone."""
    with working_on(case, by=by, seen=seen, action="withdrawn", text=Message("Case withdrawn")):
        if case.source:
            raise Conflict("A member's case ends with a decision, or when the member leaves.")
        approvals.withdraw(case)
        case.status = Case.Status.WITHDRAWN
        case.is_overdue = False


def reopen_postponed(as_of: date) -> None:
    """Reopen each postponed case whose day has come, if it still needs a decision."""
    due = Case.objects.filter(status=Case.Status.DECIDED, review_on__lte=as_of)

    @transaction.atomic
    def reopen(case: Case) -> None:
        # The conditional update lets only one of two runs go on with this case.
        is_claimed = due.filter(pk=case.pk).update(review_on=None)
        if not is_claimed or not _still_needs_decision(case, as_of):
            return
        revisions.check_revision(case)
        start_clock(case, as_of)
        case.save()
        audit.record(None, "case.reopened", case, Message("Case reopened"))
        text = Message("Postponed case %(case)s is open again", case=case.number)
        inbox.notify([case.owner], text, case.get_absolute_url())

    batches.try_each(list(due), reopen)


def _still_needs_decision(case: Case, as_of: date) -> bool:
    if as_of > case.ends_on or has_open_twin(case):
        return False
    return not case.source or accumulation.is_still_covered(case, as_of)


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
        ranges.one_of(code, covers, Message("A cover"), "sums")
        if not 0 < amount <= to_minor(LARGEST_AMOUNT):
            raise Refusal("The amount is negative or too large.", field="sums")
        if amount > sums.get(DEATH, amount):
            raise Refusal(
                "The sum for “%(cover)s” may not exceed the death sum.",
                field="sums",
                cover=covers[code].name,
            )
        youngest, oldest = covers[code].ages
        if not youngest <= age <= oldest:
            raise Refusal(
                "Age %(age)s is outside the entry ages of “%(cover)s”.",
                field="sums",
                age=age,
                cover=covers[code].name,
            )
