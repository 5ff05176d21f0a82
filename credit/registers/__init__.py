"""A bank's monthly register of loans. Its columns are in `reading/fields.py`."""
