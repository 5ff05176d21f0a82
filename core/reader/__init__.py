"""Reads users' files: staff lists, loan registers, history and tables.

A file as people really save it gives the same result as a clean one, or a message that names the
cause. Start at `reading.read_table`, which takes a file through the first four steps:

1. `formats/` opens CSV, XLSX, XLS or ODS as a `sheet.Sheet` of raw cells.
2. `headings/` finds the heading row, and the column of each field.
3. `layout` tells the rows of data from titles, departments and totals.
4. `cells/` parses each column into dates, amounts and words, which a `table.Table` holds.
5. `questions/` accounts for whatever else could change a price. Each kind of file calls these
   from its own `unused_columns` module.

`schema` has what a caller passes in (`Schema`, `Choices`) and gets back (`Findings`).
`person_columns` has the fields and checks that every file of people shares.

To accept a new heading, add it to `headings/vocabulary.toml`. To teach a new word for a leaver or
a harmless column, add it to `questions/clues.toml`.

This module imports nothing, so that the workbook child process starts quickly.
"""
