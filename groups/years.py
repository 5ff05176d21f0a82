"""Only for the replaced migration `0004_years_of_contracts`, which Django still imports."""

from groups.contract_years import facts

__all__ = ["facts"]
