"""The products are registered with the apps below them, and mypy checks what they register."""

import subprocess
import sys
from pathlib import Path

import pytest

from credit import source as loans
from groups.contracts import source as contracts
from ledger.claims.deaths import DEATH_SOURCES
from underwriting.accumulation import CASE_SOURCES

ROOT = Path(__file__).parents[2]


def test_contracts_are_always_locked_before_loans():
    assert DEATH_SOURCES.all() == [contracts, loans]


def test_source_can_be_left_out():
    assert CASE_SOURCES.all(without="groups") == [loans]


@pytest.mark.long
def test_mypy_notices_a_source_that_lacks_a_function(tmp_path):
    removals = [
        ("groups.contracts.source", "apply_decision", "CaseSource"),
        ("groups.history.source", "move_event", "ClaimSource"),
        ("credit.source", "apply_death", "DeathSource"),
    ]
    command = [sys.executable, "-m", "mypy", "--cache-dir", str(tmp_path / "cache")]
    for module, function, _ in removals:
        path = module.replace(".", "/") + ".py"
        altered = tmp_path / f"{module}.py"
        altered.write_text((ROOT / path).read_text().replace(function, f"former_{function}", 1))
        command += ["--shadow-file", path, str(altered)]

    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout

    for _, function, protocol in removals:
        assert f'is missing following "{protocol}" protocol member' in report
        assert f"note:     {function}\n" in report
