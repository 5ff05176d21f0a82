"""Writing PDFs and spreadsheets, and the insurer's details that they carry."""
