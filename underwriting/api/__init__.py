"""The API of cases, grids and lists."""
