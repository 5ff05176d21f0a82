"""Quotes: their options and prices, their approval, and the offer."""
