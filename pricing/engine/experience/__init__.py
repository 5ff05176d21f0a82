"""What claims have cost beside what was charged, and what that says of next year's rate."""
