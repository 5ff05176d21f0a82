"""Constants that credit's models and its file readers share."""

SOURCE = "credit"
"""The name by which the ledger's accounts and the underwriters' cases know this app."""

SHARE_UNIT = 10**8
"""A borrower's share of a loan is stored as a whole number of these parts."""
