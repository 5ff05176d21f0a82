"""What happens to a loan after it is sent: decisions, repayment, restructuring, a death."""
