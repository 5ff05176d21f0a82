"""The audit trail. Record an event in the same transaction as the change."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Model, QuerySet

from core.messages import Message
from core.models import AuditEvent, Changes, User

READ = "health.read"
READINGS = {READ}
"""The actions that show someone health information."""


def register_reading(action: str) -> None:
    """Count the action as a reading of health information. An app calls this from its `ready`."""
    READINGS.add(action)


def record(
    actor: User | None, action: str, subject: Model, text: Message, changes: Changes | None = None
) -> None:
    """Store who did what to a record. With no `actor`, the system did it."""
    AuditEvent.objects.create(
        actor=actor,
        action=action,
        description=text.to_json(),
        subject_type=subject._meta.label_lower,
        subject_id=subject.pk,
        subject=str(subject),
        changes=changes or {},
    )


def record_reading(reader: User, subject: Model, address: str) -> None:
    """Store that the user read health information about the record, at this web address."""
    record(reader, READ, subject, Message("Health information read"), {"address": [None, address]})


def history(subject: Model) -> QuerySet[AuditEvent]:
    """Return what was done to the record, newest first, without the pages that only read it."""
    events = AuditEvent.objects.filter(subject_type=subject._meta.label_lower)
    return events.filter(subject_id=subject.pk).exclude(action=READ).select_related("actor")


def differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> Changes:
    """Return [old, new] for each key that differs. A nested key is named with dots."""
    old = _flatten(before)
    new = _flatten(after)
    return {
        key: [old.get(key), new.get(key)] for key in {**old, **new} if old.get(key) != new.get(key)
    }


def _flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """Return nested values as texts under dotted keys, such as `covers.1.share`, less blanks."""
    flat = {}
    for key, value in values.items():
        if isinstance(value, list):
            value = dict(enumerate(value, 1))
        if isinstance(value, Mapping):
            flat.update(_flatten(value, f"{prefix}{key}."))
        elif value not in (None, ""):
            flat[f"{prefix}{key}"] = str(value)
    return flat
