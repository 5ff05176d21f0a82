"""The search box in the top bar."""
