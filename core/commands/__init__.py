"""What the product's commands share."""

from core.commands.base import PlainCommand, check_database, day
from core.commands.files import (
    add_basis_file,
    add_file_options,
    file_choices,
    progress_bar,
    read_text,
)
from core.commands.printing import aligned, in_full, percent, problem_line, report, shortened

__all__ = [
    "PlainCommand",
    "add_basis_file",
    "add_file_options",
    "aligned",
    "check_database",
    "day",
    "file_choices",
    "in_full",
    "percent",
    "problem_line",
    "progress_bar",
    "read_text",
    "report",
    "shortened",
]
