"""The forms of quotes and options."""
