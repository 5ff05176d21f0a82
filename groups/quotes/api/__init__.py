"""The API of quotes, their options and their members."""
