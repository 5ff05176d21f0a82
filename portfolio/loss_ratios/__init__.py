"""The loss-ratio review of the whole book."""
