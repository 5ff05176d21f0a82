"""Renewal reviews: opened on schedule, worked out, approved, and made into next year."""
