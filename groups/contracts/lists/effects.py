"""What a full list, or a file of changes, does to a contract's members."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from core.garbage_collection import pause_garbage_collection
from core.messages import Message, Refusal, short_list
from groups.census.reading.staff_list import StaffList
from groups.contracts.changes import final_checks
from groups.contracts.cover import late_lists, matching
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import is_listed
from groups.contracts.lists import mass_changes, rows, warnings
from groups.contracts.lists.classification import ClassifiedRows, DoubtfulMatch, RowClassifier
from groups.contracts.lists.effective_dates import RowDater
from groups.contracts.lists.rows import Window
from groups.contracts.lists.warnings import Remark
from groups.models import Change, Contract


@dataclass
class ListChange:
    """A file's effect, and the rows that the user is asked about."""

    proposal: Proposal
    doubts: list[DoubtfulMatch]


@pause_garbage_collection()
def propose(
    contract: Contract,
    staff: StaffList,
    *,
    effective: date,
    general_rise: bool = False,
    changes_only: bool = False,
    same_person: Mapping[int, bool] | None = None,
) -> ListChange:
    """Work out a file's effect. Rows that cannot be matched are added to its bad rows.

    Whoever is not in a full list leaves. A row that is skipped changes nothing: above all, its
    person does not become a leaver. `same_person` holds the answers to doubts, by row number.
    """
    roster = Roster(contract)
    kind = Change.Kind.MEMBERS if changes_only else Change.Kind.LIST
    proposal = Proposal(roster, kind, effective, general_rise)
    window = _window(roster, staff, effective, changes_only)
    proposal.next_list = window.next_list
    known = roster.known_as(effective)
    period = rows.salary_period(contract, staff)

    classified = RowClassifier(staff, roster, known, window, same_person or {}).classify(period)
    dater = RowDater(proposal, known, window)
    dater.add_rows(classified)
    if not changes_only:
        proposal.listed_details = rows.details_in(staff, period)
        _remove_absent(dater, classified)
    late_lists.join_up_stays(proposal)
    if window.next_list:
        later_lists = [full_list for full_list in roster.full_lists if full_list.day > effective]
        late_lists.stop_at(proposal, later_lists)
    final_checks.finish(proposal)

    staying = [member for member, _ in classified.staying if member]
    remarks = {**dater.remarks, Remark.REUSED_NUMBER: classified.reused_numbers}
    proposal.warnings[:0] = warnings.for_file(proposal, window, remarks, staying)
    if not changes_only:
        proposal.upheaval = mass_changes.upheaval(proposal)
    return ListChange(proposal, classified.doubts)


def check(staff: StaffList, proposal: Proposal, *, skip_bad_rows: bool) -> None:
    """Refuse a list that cannot be applied as it stands."""
    staff.check(skip_bad_rows=skip_bad_rows)
    if proposal.doubt:
        raise Refusal("%(cause)s", cause=proposal.doubt)
    final_checks.check_claims(proposal)


def _window(roster: Roster, staff: StaffList, day: date, changes_only: bool) -> Window:
    """Return the days that the file speaks of. A full list replaces one of its own day."""
    contract = roster.contract
    list_days = [full_list.day for full_list in roster.full_lists]
    if changes_only:
        first = max((other for other in list_days if other <= day), default=contract.start)
        return Window(first, day, contract.end, is_changes_only=True)
    return Window(
        first=max((other for other in list_days if other < day), default=contract.start),
        day=day,
        end=contract.end,
        next_list=min((other for other in list_days if other > day), default=None),
        can_withdraw="left" in staff.table.values,
    )


def _remove_absent(dater: RowDater, classified: ClassifiedRows) -> None:
    """Make a leaver of each member whom no row is, or can be.

    A bad row that names nobody could be any of them, so then the list cannot be applied.
    """
    absent = [
        member
        for member, state in dater.known.items()
        if is_listed(state) and member not in classified.mentioned
    ]
    for member in absent:
        dater.remove_absent(member)
    nameless = [row["row"] for row in classified.unusable if not matching.can_be_matched(row)]
    if absent and nameless:
        dater.proposal.doubt = Message(
            "Rows %(rows)s do not say who they are, so the leavers cannot be told."
            " Correct those rows.",
            rows=short_list(nameless),
        )
