"""Outside formats to scenario tables."""
