"""Whole tasks: a checked fit, many fits at once, comparisons and the report."""
