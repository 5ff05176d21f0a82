"""Credit life: loans, their tariffs, acceptance and refunds. Start at `pricing.price_loans`."""
