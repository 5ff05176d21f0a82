"""The commands that back up, restore and create a user."""
