"""A command's options for the files that it reads."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from core.reader.formats.encodings import ENCODINGS, decode
from core.reader.formats.files import read_bytes
from core.reader.headings.matching import SCALES
from core.reader.progress import no_progress
from core.reader.schema import Choices


def add_file_options(parser: CommandParser) -> None:
    """Add the options that say how to read a table; `file_choices` gathers their values."""
    parser.add_argument("--sheet", default="", metavar="NAME")
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="FIELD=HEADING",
        help="the heading or letter of a field's column; nothing after = uses no column",
    )
    parser.add_argument(
        "--answer",
        action="append",
        default=[],
        metavar="KEY=ANSWER",
        help="what a column or a value means; a warning gives the key and the answers",
    )
    parser.add_argument("--dates", choices=["dmy", "mdy"], help="the order in 04/05/2020")
    parser.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark in 1,234")
    parser.add_argument("--scale", choices=SCALES, help="of amounts whose heading states none")
    parser.add_argument("--encoding", choices=ENCODINGS)
    parser.add_argument("--heading-row", type=int, metavar="N", help="0 if there are no headings")
    parser.add_argument("--skip-bad-rows", action="store_true")


def add_basis_file(parser: CommandParser) -> None:
    """Add `--basis-file`."""
    parser.add_argument(
        "--basis-file",
        type=Path,
        metavar="FILE",
        help="an exported basis, in place of a shipped one",
    )


def file_choices(options: dict[str, Any]) -> Choices:
    """Return what the options of `add_file_options` tell the reader."""
    return Choices(
        sheet=options["sheet"],
        encoding=options["encoding"] or "",
        heading_row=options["heading_row"],
        columns=Choices.columns_from(options["column"]),
        dates=options["dates"] or "",
        decimal=options["decimal"] or "",
        scale=options["scale"] or "",
        answers=Choices.answers_from(options["answer"]),
    )


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Give a function that shows the share done: as a bar on a terminal, else not at all."""
    if not sys.stderr.isatty():
        yield no_progress
        return
    from tqdm import tqdm

    with tqdm(total=100, desc=label, leave=False, delay=0.3, bar_format="{l_bar}{bar}|") as bar:
        yield lambda share: bar.update(int(share * 100) - bar.n)


def read_text(path: Path) -> str:
    """Return a file's text, in whichever encoding it has, with Unix line endings."""
    text = decode(read_bytes(path))[0]
    return text.replace("\r\n", "\n").replace("\r", "\n")
