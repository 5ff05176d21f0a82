"""Group insurance: employers, staff lists, quotes, contracts and renewals."""
