"""Finds each field's column, by its heading (`mapping`) and by its values (`inference`)."""
