"""Underwriting cases: accumulation on a life, referrals, evidence and decisions."""
