"""A backup is one ZIP, the same from either database.

`manifest.json` names the migrations that its tables stand at. Each line of `tables/LABEL.jsonl` is
a row, as a list in the order of the manifest's columns. `files/` holds what those rows refer to.
"""
