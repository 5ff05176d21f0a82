"""Banks, their programmes, users and tokens, and what each bank may see."""
