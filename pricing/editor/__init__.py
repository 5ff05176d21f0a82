"""Managing a basis: browsing, drafting, comparing and approving."""
