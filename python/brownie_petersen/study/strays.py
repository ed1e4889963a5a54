"""A few rows that lie apart from all the others, as a mistyped year or age puts them."""

import numpy as np

from brownie_petersen.tables.rows import Array

_FEW = 3
# The years from the others to the strays, and the returns in the others' last year at which that
# is a surprise. A thin tail of returns often skips a year or two.
_FAR, _APART, _SEVERAL, _MANY = 4, 2, 5, 20


def strays(at: Array, fish: Array, is_return: Array, step: float, only_far: bool = False) -> Array:
    """Which rows reach beyond the rest, with at most three rows or three fish among them.

    `fish` is NaN for a row that bears the others out, such as a row of 0. With `only_far`, the
    returns are no guide to how many more there should be.
    """
    year, levels = max(step, 1.0), np.unique(at[~np.isnan(at)])
    found, fewest = np.zeros(len(at), dtype=bool), _FEW * only_far
    for before, after in zip(levels[-2::-1], levels[:0:-1], strict=True):
        tail = at >= after
        count = fish[tail].sum()
        if np.isnan(count) or min(tail.sum(), count) > _FEW:
            break
        years = (after - before) / year + 1e-4
        recent = np.nansum(fish[is_return & ~tail & (at > before - year + 1e-4)])
        recent *= not only_far
        is_odd = (
            years >= _FAR
            or (years >= _APART and recent >= _SEVERAL)
            or (years >= 1 and recent >= _MANY and count <= 1 + 1e-9)
        )
        # A release and its own return bear each other out, unless they are one fish's record.
        is_alone = len(set(is_return[tail])) == 1 or count <= 2
        if is_odd and is_alone and max(tail.sum(), fewest) < np.sum(at < after):
            found = tail
    return found
