"""Whether some counts are the sums of others, and whether chance could explain it."""

from dataclasses import dataclass

import numpy as np

from brownie_petersen.tables.rows import Array

CLOSE = 0.005
"""The part by which a total may be out, as when it is typed to three figures."""


def last_digit(counts: Array) -> float:
    """The place of the last digit that the counts show: 1, 0.1 and so on."""
    counts = counts[~np.isnan(counts)]
    for places in range(6):
        scaled = counts * 10**places
        if np.allclose(scaled, np.round(scaled), rtol=1e-12, atol=1e-6):
            return 10.0**-places
    return 1e-6


def rounding(parts: Array | float, digit: float) -> Array:
    """How far rounding can plausibly take a total from the sum of this many parts."""
    return np.asarray(digit * np.minimum((parts + 1) / 2, np.sqrt(parts + 1)) * (1 + 1e-9))


def disagrees(stated: Array, counts: Array, axis: int) -> Array:
    """Whether totals that are named as such are wrong. Small whole counts are never rounded."""
    actual, digit = np.nansum(counts, axis), last_digit(counts)
    slack = rounding(np.sum(counts > 0, axis), digit)
    slack = np.minimum(slack, CLOSE * actual) if digit == 1 else slack
    return np.asarray(np.abs(stated - actual) > np.maximum(slack, 0.5 + 1e-4 * actual))


@dataclass(frozen=True)
class Comparison:
    """Supposed totals beside their parts, one entry for each total that has any."""

    stated: Array
    actual: Array
    largest: Array
    """The largest part."""
    source: Array
    """The label of the largest part."""
    parts: Array
    """How many parts are above zero."""
    digit: float

    @property
    def wrong(self) -> Array:
        slack = np.maximum(rounding(self.parts, self.digit), CLOSE * self.actual)
        return np.asarray(np.abs(self.stated - self.actual) > slack)

    @property
    def has_fixed_shares(self) -> bool:
        """Parts that are always the same share of the whole are only one coincidence."""
        shares = self.largest[self.actual > 0] / self.actual[self.actual > 0]
        return not len(shares) or bool(np.ptp(shares) < 0.01)

    def evidence(self, discount_round: bool = False) -> float:
        """Roughly the log10 odds against chance. Each total that is wrong takes away 1.

        Chance is the width of the miss over the range in which the total could have fallen, so
        3 = 2 + 1 says little and 11,629 = 10,546 + 1,083 says much. A total that only equals one
        other label's counts says nothing. With `discount_round`, nor does 500 = 300 + 200.
        """
        miss, digit = np.abs(self.stated - self.actual), np.full(len(self.stated), self.digit)
        agrees = (self.actual > 0) & ~self.wrong & ((miss <= CLOSE * self.actual) | (digit < 1))
        spread = 2 * (self.actual - self.largest)
        if len(np.unique(self.source[agrees & (self.parts == 1)])) > 1:
            spread = np.where(self.parts == 1, self.actual, spread)
        if discount_round:
            whole = np.round(np.minimum([self.stated / digit, self.largest / digit], 1e18))
            digit *= np.gcd.reduce(whole.astype(np.int64), initial=10**9)
            agrees[np.setdiff1d(np.arange(len(miss)), np.unique(whole, True, axis=1)[1])] = False
        odds = np.maximum(spread / (2 * miss + digit), 1)
        return float(np.log10(odds[agrees]).sum() - self.wrong.sum())
