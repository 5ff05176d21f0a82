"""What has happened and what waits: the audit trail, approvals, the inbox and its e-mail."""
