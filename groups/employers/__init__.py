"""Employers, and the insurer's list of occupations and risk groups."""
