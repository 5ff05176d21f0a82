"""Reading a bank's files. Nothing here touches the database."""
