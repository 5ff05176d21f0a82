"""Reads a life table as a statistical office publishes it, and takes it into a draft."""
