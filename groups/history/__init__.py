"""Past contract years and claims, imported as totals."""
