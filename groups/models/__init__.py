from groups.models.contracts import Change, Contract, Event, Insured, Period
from groups.models.quotes import RISK_GROUPS, Census, Employer, Member, Occupation, Option, Quote
from groups.models.uploads import Upload

__all__ = [
    "RISK_GROUPS",
    "Census",
    "Change",
    "Contract",
    "Employer",
    "Event",
    "Insured",
    "Member",
    "Occupation",
    "Option",
    "Period",
    "Quote",
    "Upload",
]
