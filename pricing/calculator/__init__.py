"""The tariff calculator. It stores nothing."""
