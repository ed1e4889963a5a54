"""Many fits: sensitivity runs, and comparisons between results."""
