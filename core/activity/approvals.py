"""Asking for an approval and giving one. The caller holds the subject, in a transaction."""

from typing import Any

from django.db.models import Model, QuerySet
from django.utils import timezone

from core.activity import inbox
from core.messages import Conflict, Message, Refusal
from core.models import Approval, Role, User


def for_subject(subject: Model) -> QuerySet[Approval]:
    approvals = Approval.objects.filter(subject_type=subject._meta.label_lower)
    return approvals.filter(subject_id=subject.pk).select_related("requested_by", "decided_by")


def request(subject: Any, *, role: Role, reasons: list[str], by: User, note: str) -> Approval:
    url = subject.get_absolute_url()
    inbox.notify_role(
        role, Message("%(subject)s waits for your approval", subject=str(subject)), url
    )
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
    approval = for_subject(subject).filter(state=Approval.State.WAITING, role=by.role).first()
    if approval is None:
        raise Conflict("Nothing here is waiting for your approval.")
    if approval.requested_by == by:
        raise Conflict("Nobody may approve their own request.")
    if not approve and not note.strip():
        raise Refusal("Say why the request is rejected.", field="note")
    approval.state = Approval.State.APPROVED if approve else Approval.State.REJECTED
    approval.scope, approval.decision_note = scope, note
    approval.decided_by, approval.decided_at = by, timezone.now()
    approval.save()
    text = Message("%(subject)s is approved", subject=approval.subject)
    if not approve:
        text = Message("%(subject)s is rejected", subject=approval.subject)
    inbox.notify([approval.requested_by], text, approval.url)


def withdraw(subject: Model) -> None:
    for_subject(subject).filter(state=Approval.State.WAITING).update(state=Approval.State.WITHDRAWN)


def granted(subject: Model) -> set[str]:
    """Everything that has been agreed to for the subject."""
    scopes = (
        for_subject(subject).filter(state=Approval.State.APPROVED).values_list("scope", flat=True)
    )
    return {item for scope in scopes for item in scope}


def waiting_for(role: str) -> QuerySet[Approval]:
    """Oldest first."""
    waiting = Approval.objects.filter(role=role, state=Approval.State.WAITING)
    return waiting.select_related("requested_by")
