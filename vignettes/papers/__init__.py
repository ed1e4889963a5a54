"""What each source paper reports, and the same computed with this package."""
