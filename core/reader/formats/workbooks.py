"""Reads a workbook in a child process, with a cap on its memory and time.

A 5 KB workbook with one far-off cell makes calamine abort the whole process. The child is a
plain subprocess because a Celery prefork worker may not use `multiprocessing`.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path

from core.messages import Message, Refusal
from core.reader.sheet import Sheet

_MEGABYTE = 2**20
_SOURCE_ROOT = str(Path(__file__).parents[3])


def read_workbook(path: Path, kind: str, sheet: str) -> list[Sheet]:
    """Return the workbook's sheets, or refuse one that is damaged, too large or too slow."""
    megabytes = path.stat().st_size / _MEGABYTE
    memory = int(min(500 + 100 * megabytes, 6000) * _MEGABYTE)
    command = [sys.executable, "-P", "-m", "core.reader.formats.workbook_process"]
    try:
        child = subprocess.run(
            command,
            input=pickle.dumps((str(path), kind, sheet, memory)),
            capture_output=True,
            timeout=min(30 + 15 * megabytes, 900),
            env={**os.environ, "PYTHONPATH": _SOURCE_ROOT, "RUST_BACKTRACE": "0"},
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise Refusal("The workbook takes too long to read. Save it as CSV.") from None
    if child.returncode:
        raise Refusal(
            "The workbook spans too many cells to read: the limits are 1,000,000 rows and"
            " 500 columns. Delete any stray cell far from the table, or save the sheet as CSV."
        )
    result: list[Sheet] | Message = pickle.loads(child.stdout)
    if isinstance(result, Message):
        raise Refusal("%(cause)s", cause=result)
    return result
