"""One of our figures beside what a paper says of it."""

from typing import NamedTuple


class Comparison(NamedTuple):
    what: str
    ours: float
    published: str
    agrees: bool
    note: str = ""


def close(what, ours, published, within, note=""):
    return Comparison(what, ours, f"{published:g}", abs(ours - published) <= within, note)


def between(what, ours, low, high, words):
    """For a conclusion in words: `low` and `high` are our reading of them."""
    return Comparison(what, ours, f"{words} ({low:g} to {high:g})", low <= ours <= high)
