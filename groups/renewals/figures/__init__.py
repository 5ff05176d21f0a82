"""The parts of a review's figures, which `renewals.analysis` puts together."""
