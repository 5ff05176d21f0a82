"""What every API route shares: authentication, base classes, errors and the schema."""
