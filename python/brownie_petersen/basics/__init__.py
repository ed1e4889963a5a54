"""Errors, checks on arguments, and printing. Nothing here knows of fish."""
