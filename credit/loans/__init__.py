"""Insured loans and their certificates: issuing, pricing, charging and showing them."""
