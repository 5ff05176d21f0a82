"""The product agrees with a plain model of a scheme's year, over random runs of steps."""

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from groups.contracts.cover import late_lists
from groups.contracts.cover.member_changes import NewEvent
from groups.contracts.cover.proposals import Proposal
from groups.models import Event
from tests.groups.contracts.scheme_year.machine import SchemeYear, make_contracts


@pytest.fixture
def run(users):
    contracts = make_contracts(users)

    def run(runs, *, start_from=0, shrink=True):
        phases = [Phase.generate, Phase.shrink] if shrink else [Phase.generate]
        options = settings(
            max_examples=runs,
            stateful_step_count=14,
            phases=phases,
            derandomize=False,
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        )
        machine = seed(start_from)(lambda: SchemeYear(users, *contracts))
        run_state_machine_as_test(machine, settings=options)

    return run


def test_cover_and_premium_agree_after_every_step(run):
    run(40)


@pytest.mark.long
@pytest.mark.parametrize("start_from", range(1, 9))
def test_they_agree_over_thousands_of_runs(run, start_from):
    run(250, start_from=start_from, shrink=False)


def test_the_model_catches_a_late_list_that_holds_to_the_years_end(run, monkeypatch):
    monkeypatch.setattr(late_lists, "stop_at", lambda proposal, later_lists: None)
    with pytest.raises(AssertionError, match="cover differs"):
        run(100, shrink=False)


def test_the_model_catches_a_leaver_who_is_revived_by_their_first_joining_date(run, monkeypatch):
    def leave_on_that_day_alone(proposal, member, day, *, has_own_date=False):
        proposal.add(member, NewEvent(Event.Kind.LEAVE, day, {"active": False}, has_own_date))

    monkeypatch.setattr(Proposal, "leave", leave_on_that_day_alone)
    with pytest.raises(AssertionError, match="cover differs"):
        run(100, shrink=False)
