"""Opens CSV, XLSX, XLS and ODS files as sheets of raw cells. Start at `files.open_sheets`."""
