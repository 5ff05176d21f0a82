"""Starts, changes, submits and approves a draft. A stored draft has passed every check."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.db import IntegrityError, transaction
from django.utils import timezone

from core.activity import approvals, audit
from core.db import revisions
from core.jobs import queue, runner
from core.messages import Conflict, Message, Refusal
from core.models import Job, Role, User
from pricing.editor import keys
from pricing.engine import tables
from pricing.engine.basis_files import parse_manual
from pricing.engine.tables import PublishedTable
from pricing.engine.whole_basis import PARTS, Manual
from pricing.models import Draft, Edition

Status = Draft.Status


def start(
    data: Mapping[str, Any], *, origin: Edition | None = None, code: str = "", today: date, by: User
) -> Draft:
    """Store a draft from an edition's keys or a file's. Under a new `code` it is a new basis."""
    Edition.all_current()  # Stores the shipped bases, so that their codes are taken.
    code = code or str(data.get("code", ""))
    latest = Edition.objects.filter(code=code).first() if code.isprintable() else None
    version = latest.version + 1 if latest else 1
    applies_from = max(today, latest.applies_from) if latest else today
    draft = Draft(code=code, origin=latest or origin)
    _set_data(draft, {**data, "code": code, "version": version, "applies_from": applies_from})
    try:
        with transaction.atomic():
            draft.save()
            audit.record(by, "basis.drafted", draft, Message("Created"))
    except IntegrityError:
        raise Conflict(
            "“%(code)s” already has a draft. Go on with it, or discard it.", field="code", code=code
        ) from None
    return draft


def change(draft: Draft, changes: Mapping[str, Any], *, by: User, seen: int | None) -> None:
    """Store new values, given by their dotted keys. None removes a key."""
    with _step(draft, seen, by, "changed", Message("Changed"), Status.DRAFT):
        data = draft.manual.to_json()
        for path, value in changes.items():
            if path in ("code", "version", "format"):
                raise Refusal("This value is not allowed.", field=path)
            keys.put(data, path, value)
        _set_data(draft, data)


def put_table(
    draft: Draft, name: str, table: PublishedTable, *, by: User, seen: int | None
) -> None:
    """Store a table in each part that has one of that name; a new one goes into every part."""
    text = Message("Table “%(table)s” uploaded", table=name)
    with _step(draft, seen, by, "table", text, Status.DRAFT):
        data = draft.manual.to_json()
        old = draft.manual.tables.get(name)
        if old and bool(old.disabled) != bool(table.disabled):
            raise Refusal(
                "Of “%(table)s” and the file, only one has a column of cases, so they measure"
                " different things. Check the file's headings, or give it a new name.",
                table=name,
            )
        parts = [part for part in PARTS if part in data]
        holding = [part for part in parts if name in data[part]["tables"]]
        for part in holding or parts:
            stored = tables.as_rate_table(table) if part == "groups" else table
            data[part]["tables"][name] = stored.model_dump(mode="json")
        _set_data(draft, data)


def run_over_the_book(draft: Draft, *, by: User) -> Job:
    """Start the job that prices the book in force on the draft, and stores its `impact`."""
    if draft.status not in Draft.OPEN:
        raise _wrong_status(draft)
    title = Message("Running %(basis)s over the book", basis=str(draft))
    return runner.start_job("basis-impact", title, owner=by, draft_id=draft.pk)


def submit(draft: Draft, *, note: str = "", by: User, seen: int | None) -> None:
    """Send the draft to a manager. It needs a run over the book, and a note."""
    with _step(draft, seen, by, "submitted", Message("Sent for approval"), Status.DRAFT):
        if draft.impact is None:
            raise Conflict(
                "First run the draft over the book, so that the manager sees what it does."
            )
        if not note.strip():
            raise Refusal("Say what changes, and why.", field="note")
        draft.status = Status.WAITING
        approvals.request(draft, role=Role.MANAGER, reasons=["basis"], by=by, note=note)


def withdraw(draft: Draft, *, by: User, seen: int | None) -> None:
    """Take a draft back from approval."""
    with _step(draft, seen, by, "withdrawn", Message("Taken back"), Status.WAITING):
        approvals.withdraw(draft)
        draft.status = Status.DRAFT


def decide(draft: Draft, *, approve: bool, note: str = "", by: User, seen: int | None) -> None:
    """Approve the draft, which makes it an edition, or reject it. Its authors may do neither."""
    text = Message("Approved by management") if approve else Message("Rejected by management")
    with _step(draft, seen, by, "decided", text, Status.WAITING):
        edits = ("basis.drafted", "basis.changed", "basis.table")
        if audit.history(draft).filter(actor=by, action__in=edits):
            raise Conflict("Nobody may approve their own request.")
        approvals.decide(draft, approve=approve, scope=[], by=by, note=note)
        draft.status = Status.APPROVED if approve else Status.DRAFT
        if approve:
            draft.edition = _create_edition(draft, by)
            queue.enqueue("follow-bases")


def discard(draft: Draft, *, by: User, seen: int | None) -> None:
    """Give the draft up, so that its code can have another."""
    with _step(draft, seen, by, "discarded", Message("Discarded"), Status.DRAFT):
        draft.status = Status.DISCARDED


@contextmanager
def _step(
    draft: Draft, seen: int | None, by: User, action: str, text: Message, allowed: str
) -> Iterator[None]:
    """Run a step on a draft whose status is `allowed`, then save it and audit what changed."""
    with transaction.atomic():
        revisions.check_revision(draft, seen)
        if draft.status != allowed:
            raise _wrong_status(draft)
        before = keys.flatten(draft.manual)
        yield
        draft.save()
        changes = audit.differences(before, keys.flatten(draft.manual))
        audit.record(by, f"basis.{action}", draft, text, changes)


def _wrong_status(draft: Draft) -> Conflict:
    return Conflict(
        "This cannot be done to a draft whose status is “%(status)s”.",
        status=draft.get_status_display(),
    )


def _set_data(draft: Draft, data: Mapping[str, Any]) -> None:
    """Check the keys, and set them on the draft. A change clears its run over the book."""
    new = parse_manual(data)
    if draft.origin and draft.origin.code == draft.code:
        _check_follows(draft.origin.manual, new)
    if new.groups and new.currency != "UAH" and new.groups.underwriting.grid_rate == 1:
        raise Refusal(
            "The evidence grids are in hryvnias. Say how many make one %(currency)s.",
            field="groups.underwriting.grid_rate",
            currency=new.currency,
        )
    if (text := new.model_dump_json()) != draft.data:
        draft.data = text
        draft.impact = None


def _check_follows(old: Manual, new: Manual) -> None:
    """Refuse a version that contracts could not renew on, or programmes go on under."""

    def covers_and_tariffs(manual: Manual) -> set[str]:
        return {
            *(manual.groups.covers if manual.groups else ()),
            *(manual.credit.tariffs if manual.credit else ()),
        }

    if new.currency != old.currency or covers_and_tariffs(old) - covers_and_tariffs(new):
        raise Refusal(
            "A new version keeps the currency, the covers and the tariffs."
            " For others, copy it under a new code.",
            field="currency",
        )
    # A version that has not begun can be overtaken: the highest one that applies is the current.
    if new.applies_from < (earliest := min(old.applies_from, timezone.localdate())):
        raise Refusal("It cannot apply before %(day)s.", field="applies_from", day=earliest)


def _create_edition(draft: Draft, approved_by: User) -> Edition:
    request = approvals.for_subject(draft).latest("pk")
    return Edition.objects.create(
        code=draft.manual.code,
        version=draft.manual.version,
        applies_from=draft.manual.applies_from,
        data=draft.data,
        note=request.request_note,
        drafted_by=request.requested_by,
        approved_by=approved_by,
    )
