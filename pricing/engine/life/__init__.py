"""Long-term programmes for one life: a pattern of benefits, a survival model and premiums."""
