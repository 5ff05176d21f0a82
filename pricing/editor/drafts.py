"""A draft's life. What is stored has always passed every check of a basis."""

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
from pricing.engine.manual import PARTS, Manual
from pricing.engine.manual_files import parse_manual
from pricing.engine.tables import PublishedTable
from pricing.models import Draft, Edition

Status = Draft.Status


def start(
    data: Mapping[str, Any], *, origin: Edition | None = None, code: str = "", today: date, by: User
) -> Draft:
    """From an edition's keys or a file's. Under a new `code` it is a new basis."""
    Edition.all_current()
    code = code or str(data.get("code", ""))
    latest = Edition.objects.filter(code=code).first() if code.isprintable() else None
    day = max(today, latest.applies_from if latest else today)
    own = {"code": code, "version": latest.version + 1 if latest else 1, "applies_from": day}
    draft = Draft(code=code, origin=latest or origin)
    _store(draft, {**data, **own})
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
    """`changes` has new values by their dotted keys. None removes one."""
    with _step(draft, seen, by, "changed", Message("Changed"), Status.DRAFT):
        data = draft.manual.to_json()
        for path, value in changes.items():
            if path in ("code", "version", "format"):
                raise Refusal("This value is not allowed.", field=path)
            keys.put(data, path, value)
        _store(draft, data)


def put_table(
    draft: Draft, name: str, table: PublishedTable, *, by: User, seen: int | None
) -> None:
    """In place of the table of that name, in each part that has it; a new one goes into all."""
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
        for part in [each for each in parts if name in data[each]["tables"]] or parts:
            own = tables.as_rate_table(table) if part == "groups" else table
            data[part]["tables"][name] = own.model_dump(mode="json")
        _store(draft, data)


def run_over_the_book(draft: Draft, *, by: User) -> Job:
    if draft.status not in Draft.OPEN:
        raise _not_now(draft)
    title = Message("Running %(basis)s over the book", basis=str(draft))
    return runner.start_job("basis-impact", title, owner=by, draft_id=draft.pk)


def submit(draft: Draft, *, note: str = "", by: User, seen: int | None) -> None:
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
    with _step(draft, seen, by, "withdrawn", Message("Taken back"), Status.WAITING):
        approvals.withdraw(draft)
        draft.status = Status.DRAFT


def decide(draft: Draft, *, approve: bool, note: str = "", by: User, seen: int | None) -> None:
    text = Message("Approved by management") if approve else Message("Rejected by management")
    with _step(draft, seen, by, "decided", text, Status.WAITING):
        if audit.history(draft).filter(
            actor=by, action__in=("basis.drafted", "basis.changed", "basis.table")
        ):
            raise Conflict("Nobody may approve their own request.")
        approvals.decide(draft, approve=approve, scope=[], by=by, note=note)
        draft.status = Status.APPROVED if approve else Status.DRAFT
        if approve:
            asked, manual = approvals.for_subject(draft).latest("pk"), draft.manual
            draft.edition = Edition.objects.create(
                **{key: getattr(manual, key) for key in ("code", "version", "applies_from")},
                data=draft.data,
                note=asked.request_note,
                drafted_by=asked.requested_by,
                approved_by=by,
            )
            queue.enqueue("follow-bases")


def discard(draft: Draft, *, by: User, seen: int | None) -> None:
    with _step(draft, seen, by, "discarded", Message("Discarded"), Status.DRAFT):
        draft.status = Status.DISCARDED


@contextmanager
def _step(
    draft: Draft, seen: int | None, by: User, action: str, text: Message, allowed: str
) -> Iterator[None]:
    with transaction.atomic():
        revisions.check_revision(draft, seen)
        if draft.status != allowed:
            raise _not_now(draft)
        before = keys.flat(draft.manual)
        yield
        draft.save()
        audit.record(
            by, f"basis.{action}", draft, text, audit.differences(before, keys.flat(draft.manual))
        )


def _not_now(draft: Draft) -> Conflict:
    return Conflict(
        "This cannot be done to a draft whose status is “%(status)s”.",
        status=draft.get_status_display(),
    )


def _store(draft: Draft, data: Mapping[str, Any]) -> None:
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
        draft.data, draft.impact = text, None


def _check_follows(old: Manual, new: Manual) -> None:
    """Contracts renew, and programmes go on, under the next version of their basis."""

    def named(manual: Manual) -> set[str]:
        return {
            *(manual.groups.covers if manual.groups else ()),
            *(manual.credit.tariffs if manual.credit else ()),
        }

    if new.currency != old.currency or named(old) - named(new):
        raise Refusal(
            "A new version keeps the currency, the covers and the tariffs."
            " For others, copy it under a new code.",
            field="currency",
        )
    # A version that has not begun can be overtaken: the highest one that applies is the current.
    if new.applies_from < (earliest := min(old.applies_from, timezone.localdate())):
        raise Refusal("It cannot apply before %(day)s.", field="applies_from", day=earliest)
