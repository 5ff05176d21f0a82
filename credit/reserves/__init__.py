"""The reserve of all loans, and their earned premium."""
