"""Background work over the whole book: the daily run, its failures, and checks."""
