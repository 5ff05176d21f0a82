"""Borrowers who need an underwriter: their other cover, the reasons, and their cases."""
