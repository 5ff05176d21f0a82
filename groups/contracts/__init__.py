"""Contracts: binding, changes of members, and the cover that follows from them."""
