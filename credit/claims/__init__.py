"""Borrowers' claims: reporting one, what is payable, and its documents."""
