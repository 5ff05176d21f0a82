"""Recognising one person across contracts, loans and cases."""
