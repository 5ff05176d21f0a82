"""Why a person is referred to an underwriter, in words."""

from core.messages import Message

REASONS = {
    "above-free-cover-limit": Message("Sum above the free cover limit"),
    "age": Message("Older than the limit for cover without evidence"),
    "no-declaration": Message("Health declaration not signed"),
    "small-group": Message("Group too small for a free cover limit"),
    "accumulation": Message("Above the limit on one life"),
    "income-multiple": Message("Sum too high for the income"),
    "reinsurer": Message("Above the reinsurer's automatic cover"),
    "sum": Message("Above the limit for acceptance at once, counting any other loans"),
    "no-quick-acceptance": Message("The programme refers every borrower"),
    "increase": Message("A rise that needs evidence"),
    "job-change": Message("A change of job"),
    "reinstatement": Message("Cover taken up again"),
    "held": Message("Held for review"),
    "new-rider": Message("A new rider"),
}
