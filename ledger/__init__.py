"""Every amount that changes hands: entries, invoices, payments and claims."""
