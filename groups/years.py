"""Kept because the released migration 0004 imports `facts` from here. See `contract_years`."""

from groups.contract_years import facts

__all__ = ["facts"]
