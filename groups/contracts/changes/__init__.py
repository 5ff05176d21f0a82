"""Making a change of members: proposing it, showing it, carrying it into next year, storing it."""
