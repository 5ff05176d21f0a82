"""A full list or a file of changes, set against a contract's members."""
