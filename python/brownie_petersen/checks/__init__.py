"""Whether to believe a fit. docs/checks.md explains each test."""
