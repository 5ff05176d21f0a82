"""The models of group insurance."""

from groups.models.contracts import Change, Contract, Event, Insured, Period
from groups.models.quotes import RISK_GROUPS, Census, Employer, Member, Occupation, Option, Quote
from groups.models.renewals import ContractYear, Failure, HistoryFile, PastClaim, Review
from groups.models.uploads import Upload

__all__ = [
    "RISK_GROUPS",
    "Census",
    "Change",
    "Contract",
    "ContractYear",
    "Employer",
    "Event",
    "Failure",
    "HistoryFile",
    "Insured",
    "Member",
    "Occupation",
    "Option",
    "PastClaim",
    "Period",
    "Quote",
    "Review",
    "Upload",
]
