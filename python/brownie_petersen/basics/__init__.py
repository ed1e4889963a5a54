"""Errors, a light table, and other tools that every stage uses."""
