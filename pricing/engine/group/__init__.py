"""Group life: sums, rates, acceptance and working. Start at `collective.price_group`."""
