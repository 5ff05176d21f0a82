"""The records of credit life."""

from credit.models.banks import (
    Bank,
    Bonus,
    Glance,
    Membership,
    Programme,
    ProgrammeVersion,
    Replay,
    Usage,
    Valuation,
)
from credit.models.loans import Balance, Certificate, Event, Loan, Paper, Report, Status
from credit.models.registers import Line, Register
from credit.models.statements import Statement, Totals

__all__ = [
    "Balance",
    "Bank",
    "Bonus",
    "Certificate",
    "Event",
    "Glance",
    "Line",
    "Loan",
    "Membership",
    "Paper",
    "Programme",
    "ProgrammeVersion",
    "Register",
    "Replay",
    "Report",
    "Statement",
    "Status",
    "Totals",
    "Usage",
    "Valuation",
]
