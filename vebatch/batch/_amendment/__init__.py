"""What changed between two editions of a study, as `vebatch diff` tells it."""
