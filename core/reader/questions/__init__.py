"""Asks about whatever is not read but could change a price. `doubts` records each question."""
