"""A person in the audit trail of quotes' lists, which keeps a row's details once it is gone."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from core.models import AuditEvent
from core.text import name_key
from portfolio.privacy.records import MARK, PersonRecords

_SAVED = "quote.member-saved"
_REMOVED = "quote.member-removed"
_REPLACED = "quote.list-replaced"
_PERSONAL = ("name", "birth_date", "tax_number", "staff_number", "job")


class EditedRow(NamedTuple):
    """All the edits of one row of one list. A number is used again in the quote's next list."""

    quote: int
    row: int
    events: list[AuditEvent]
    is_in_current_list: bool

    def values_of(self, key: str) -> set[str]:
        """Return every value that the row has had in one column."""
        return {value for event in self.events for value in event.changes.get(key, ()) if value}


def find_edited_rows(records: PersonRecords) -> list[EditedRow]:
    """Return the edited rows of quotes' lists that are this person's, or once were."""
    names = {name_key(name) for name in records.known("name")}
    birth_dates = records.known("birth_date")
    tax_numbers = records.known("tax_number")
    staff_numbers = {insured.staff_number for insured in records.insured}
    present_rows = set(records.members.values_list("census__quotes", "row"))

    def is_the_person(edited: EditedRow) -> bool:
        still_stands = edited.is_in_current_list and edited.events[-1].action == _SAVED
        if still_stands and (edited.quote, edited.row) in present_rows:
            return True
        if edited.values_of("tax_number") & tax_numbers:
            return True
        if names.isdisjoint(map(name_key, edited.values_of("name"))):
            return False
        return bool(
            edited.values_of("birth_date") & birth_dates
            or edited.values_of("staff_number") & staff_numbers
        )

    return list(filter(is_the_person, _all_edited_rows()))


def clear(edited_rows: list[EditedRow]) -> None:
    """Replace the personal details in these rows' audit events with the mark."""
    for edited in edited_rows:
        for event in edited.events:
            changes = dict(event.changes)
            for key in changes.keys() & _PERSONAL:
                changes[key] = [value and MARK for value in changes[key]]
            AuditEvent._base_manager.filter(pk=event.pk).update(changes=changes)


def _all_edited_rows() -> Iterator[EditedRow]:
    """Replay the audit trail, and yield the edits of each person who has occupied a row."""
    # By quote and then row number: the events of each occupant in turn.
    lists: dict[int, dict[int, list[list[AuditEvent]]]] = defaultdict(dict)

    def close_list(quote: int, *, is_current: bool) -> Iterator[EditedRow]:
        for row, occupants in lists.pop(quote, {}).items():
            yield from (EditedRow(quote, row, events, is_current) for events in occupants if events)

    for event in AuditEvent.objects.filter(action__in=(_SAVED, _REMOVED, _REPLACED)).order_by("pk"):
        if event.action == _REPLACED:
            yield from close_list(event.subject_id, is_current=False)
            continue
        occupants = lists[event.subject_id].setdefault(event.text.values["row"], [[]])
        occupants[-1].append(event)
        if event.action == _REMOVED:
            occupants.append([])
    for quote in list(lists):
        yield from close_list(quote, is_current=True)
