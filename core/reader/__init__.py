"""The one reader of users' files. Start at `reading.read_table`.

A file as people really save it gives the same result as a clean one, or a message that names the
cause. This module stays empty so that the workbook child process starts quickly.
"""
