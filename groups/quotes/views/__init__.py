"""The pages of quotes, their options and their members."""
