"""One new loan, typed into the portal or sent to the API: checked, priced and insured."""
