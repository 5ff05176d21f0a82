"""Takes the manual's pictures from a fresh demo: `make pictures`."""
