"""Parses raw cells into dates, numbers and words. Start at `columns.parse_column`."""
