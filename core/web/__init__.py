"""What every page shares: forms, lists, charts, error pages and middleware."""
