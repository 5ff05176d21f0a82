"""The process that `workbooks.read_workbook` starts. It tries each reader for the format."""

import contextlib
import gc
import pickle
import sys
from collections.abc import Callable
from pathlib import Path

from core.messages import Message, Refusal
from core.reader.formats import calamine, ods, xls, xlsx
from core.reader.sheet import Sheet

Reader = Callable[[Path, str], list[Sheet]]

_READERS: dict[str, tuple[Reader, ...]] = {
    "xlsx": (xlsx.read_quickly, xlsx.read_with_openpyxl),
    "ods": (ods.read_quickly, ods.read_xml),
    "xls": (xls.read_with_xlrd, calamine.read),
}


def read(path: Path, kind: str, only: str) -> list[Sheet] | Message:
    """Return the sheets from the first reader that succeeds, or a message if none does."""
    for reader in _READERS[kind]:
        try:
            return reader(path, only)
        except Refusal as refusal:
            return refusal.message
        except MemoryError:
            raise
        except BaseException:
            # Each library fails in its own way, and a Rust panic is no Exception.
            continue
    return Message(
        "The file is damaged, protected by a password, or not a workbook."
        " Open it in a spreadsheet program and save it as XLSX without a password."
    )


def _cap_memory(size: int) -> None:
    # Windows has no such limit, and macOS may refuse it.
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (size, size))


def main() -> None:
    """Read the workbook that standard input names, and pickle the result to standard output."""
    path, kind, only, memory = pickle.load(sys.stdin.buffer)
    _cap_memory(memory)
    gc.disable()
    # openpyxl loads NumPy if it can, whose thread pools would use up the cap.
    sys.modules["numpy"] = None  # type: ignore[assignment]
    with contextlib.redirect_stdout(sys.stderr):
        result = read(Path(path), kind, only)
    pickle.dump(result, sys.stdout.buffer, protocol=pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main()
