"""Invoices, payments received, arrears, and the pages of the ledger itself."""
