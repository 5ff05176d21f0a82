"""The pages for signing in, for an account, and for managing users."""
