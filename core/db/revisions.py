"""An edit to a record that someone else has changed is refused, not overwritten."""

from collections.abc import Mapping
from typing import Any, TypeVar

from django.db import IntegrityError, transaction
from django.db.models import F

from core.activity import audit
from core.messages import Conflict, Message
from core.models import Revised, User

R = TypeVar("R", bound=Revised)


def check_revision(record: Revised, seen: int | None = None) -> None:
    """Take the record's next revision and reload it. Call first in a transaction.

    `seen` is the revision that the user was shown, and by default the one that was loaded. The
    update also locks the row until the transaction ends, on either database.
    """
    seen = record.revision if seen is None else seen
    rows = record.__class__._default_manager.filter(pk=record.pk, revision=seen)
    if not rows.update(revision=F("revision") + 1):
        raise stale_revision_error()
    record.refresh_from_db()


def lock(record: Revised) -> None:
    """Reload the record and keep others from changing it until the transaction ends."""
    record.__class__._default_manager.filter(pk=record.pk).update(revision=F("revision"))
    record.refresh_from_db()


def stale_revision_error() -> Conflict:
    """Return the refusal of an edit that started from an old revision."""
    return Conflict(
        "This record has changed since you opened it, so nothing was saved."
        " Open it again to see how it stands now."
    )


@transaction.atomic
def save(record: R, values: Mapping[str, Any], *, by: User | None, seen: int | None = None) -> R:
    """Create or edit a plain record, with its audit event."""
    is_new = record.pk is None
    if not is_new:
        check_revision(record, seen)
    before = {} if is_new else {name: getattr(record, name) for name in values}
    for name, value in values.items():
        setattr(record, name, value)
    try:
        record.save()
    except IntegrityError:
        raise Conflict("Someone has just saved another record with this name.") from None
    action = "created" if is_new else "changed"
    text = Message("Created") if is_new else Message("Changed")
    changes = audit.differences(before, values)
    audit.record(by, f"{record._meta.model_name}.{action}", record, text, changes)
    return record
