"""Credit life: cover on the lives of banks' borrowers."""
