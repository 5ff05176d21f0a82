"""Asking for an approval and giving one. The caller locks the subject, in a transaction."""

from typing import Any

from django.db.models import Model, QuerySet
from django.utils import timezone

from core.activity import inbox
from core.messages import Conflict, Message, Refusal
from core.models import Approval, Role, User


def for_subject(subject: Model) -> QuerySet[Approval]:
    """Return every request about the record, in any state, oldest first."""
    approvals = Approval.objects.filter(subject_type=subject._meta.label_lower)
    return approvals.filter(subject_id=subject.pk).select_related("requested_by", "decided_by")


def request(subject: Any, *, role: Role, reasons: list[str], by: User, note: str) -> Approval:
    """Ask for the approval of someone in `role`, and notify everyone who has that role."""
    url = subject.get_absolute_url()
    text = Message("%(subject)s waits for your approval", subject=str(subject))
    inbox.notify_role(role, text, url)
    return Approval.objects.create(
        subject=str(subject),
        url=url,
        subject_type=subject._meta.label_lower,
        subject_id=subject.pk,
        role=role,
        reasons=reasons,
        requested_by=by,
        request_note=note,
    )


def decide(subject: Model, *, approve: bool, scope: list[str], by: User, note: str) -> None:
    """Approve or reject the request that waits for the user's role, and notify its author.

    `scope` lists exactly what is agreed to; `granted` gives it back.
    """
    approval = for_subject(subject).filter(state=Approval.State.WAITING, role=by.role).first()
    if approval is None:
        raise Conflict("Nothing here is waiting for your approval.")
    if approval.requested_by == by:
        raise Conflict("Nobody may approve their own request.")
    if not approve and not note.strip():
        raise Refusal("Say why the request is rejected.", field="note")
    approval.state = Approval.State.APPROVED if approve else Approval.State.REJECTED
    approval.scope = scope
    approval.decision_note = note
    approval.decided_by = by
    approval.decided_at = timezone.now()
    approval.save()
    if approve:
        text = Message("%(subject)s is approved", subject=approval.subject)
    else:
        text = Message("%(subject)s is rejected", subject=approval.subject)
    inbox.notify([approval.requested_by], text, approval.url)


def withdraw(subject: Model) -> None:
    """Withdraw every request about the record that is still waiting."""
    for_subject(subject).filter(state=Approval.State.WAITING).update(state=Approval.State.WITHDRAWN)


def granted(subject: Model) -> set[str]:
    """Return everything that has been agreed to for the record."""
    approved = for_subject(subject).filter(state=Approval.State.APPROVED)
    scopes = approved.values_list("scope", flat=True)
    return {item for scope in scopes for item in scope}


def waiting_for(role: str) -> QuerySet[Approval]:
    """Return the requests that wait for the role, oldest first."""
    waiting = Approval.objects.filter(role=role, state=Approval.State.WAITING)
    return waiting.select_related("requested_by")
