"""What every app shares: users, pages, the API's base, jobs, files, money, dates and text."""
