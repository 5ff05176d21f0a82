"""A person in the audit trail of quotes' lists, which keeps a row's details once it is gone."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from core.models import AuditEvent
from core.text import name_key
from portfolio.privacy.records import MARK, Records

_SAVED, _REMOVED, _REPLACED = "quote.member-saved", "quote.member-removed", "quote.list-replaced"
_PERSONAL = ("name", "birth_date", "tax_number", "staff_number", "job")


class Edited(NamedTuple):
    """All the edits of one row of one list. A number is used again in the quote's next list."""

    quote: int
    row: int
    events: list[AuditEvent]
    is_in_current_list: bool

    def held(self, key: str) -> set[str]:
        return {value for event in self.events for value in event.changes.get(key, ()) if value}


def of(own: Records) -> list[Edited]:
    names, born, taxes = (own.known(key) for key in ("name", "birth_date", "tax_number"))
    names, staff = set(map(name_key, names)), {each.staff_number for each in own.insured}
    rows = set(own.members.values_list("census__quotes", "row"))

    def is_theirs(each: Edited) -> bool:
        stands = each.is_in_current_list and each.events[-1].action == _SAVED
        is_named = names.intersection(map(name_key, each.held("name")))
        return bool(
            (stands and (each.quote, each.row) in rows)
            or each.held("tax_number") & taxes
            or (is_named and (each.held("birth_date") & born or each.held("staff_number") & staff))
        )

    return list(filter(is_theirs, _every()))


def clear(edits: list[Edited]) -> None:
    for event in (event for each in edits for event in each.events):
        changes = {
            key: [value and MARK for value in pair] if key in _PERSONAL else pair
            for key, pair in event.changes.items()
        }
        AuditEvent._base_manager.filter(pk=event.pk).update(changes=changes)


def _every() -> Iterator[Edited]:
    lists: dict[int, dict[int, list[list[AuditEvent]]]] = defaultdict(dict)

    def ended(quote: int, *, is_current: bool) -> Iterator[Edited]:
        for row, occupants in lists.pop(quote, {}).items():
            yield from (Edited(quote, row, events, is_current) for events in occupants if events)

    for event in AuditEvent.objects.filter(action__in=(_SAVED, _REMOVED, _REPLACED)).order_by("pk"):
        if event.action == _REPLACED:
            yield from ended(event.subject_id, is_current=False)
            continue
        occupants = lists[event.subject_id].setdefault(event.text.values["row"], [[]])
        occupants[-1].append(event)
        if event.action == _REMOVED:
            occupants.append([])
    for quote in list(lists):
        yield from ended(quote, is_current=True)
