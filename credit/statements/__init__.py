"""Each programme's monthly statement and invoice."""
