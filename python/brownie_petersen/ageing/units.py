"""Signs that some or all lengths are in the wrong unit."""

import numpy as np

from brownie_petersen.basics.errors import warn
from brownie_petersen.basics.printing import listed
from brownie_petersen.tables.rows import Array, Rows

_TENTH = 1 / 8  # with room for fish above the mean length at their age


def too_small(lengths: Array, greatest: float) -> Array:
    """Those under about a tenth of the greatest, if they are most, or lie apart from the rest."""
    is_small = lengths < _TENTH * greatest
    if is_small.mean() > 0.5:
        return is_small
    return is_small & (lengths <= _below_gap(lengths, 2, _TENTH * greatest))


def _below_gap(lengths: Array, factor: float, most: float = np.inf) -> float:
    """The greatest length, up to `most`, that the next one exceeds by this factor; or -inf."""
    levels = np.unique(lengths)
    is_gap = (levels[1:] >= factor * levels[:-1]) & (levels[:-1] < most)
    return float(levels[:-1][is_gap].max(initial=-np.inf))


def _rows(rows: Rows, which: Array) -> str:
    return f"{rows.name}, " + listed([f"row {row}" for row in rows.source[which]], 5)


def caution_on_increments(fish: Rows) -> None:
    before, after = fish["release_length"], fish["recapture_length"]
    liberty, ratio = fish["recapture_time"] - fish["release_time"], after / before
    if (shrank := ratio < 0.6).any():
        warn(
            f"{_rows(fish, shrank)}: the fish lost over 40% of its length. Check both lengths, "
            "and their unit."
        )
    elif (leapt := ratio > 6 * max(np.quantile(ratio, 0.25), 1)).any():
        warn(
            f"{_rows(fish, leapt)}: the fish came back at {ratio[leapt].min():.2g} or more times "
            "its release length. Check both lengths, and their unit."
        )
    elif (at_once := _ratio_at_once(liberty, ratio)) > 2:
        warn(
            f"increments: fish that were hardly at liberty came back at about {at_once:.2g} times "
            "their release length. Check that the two lengths have the same unit."
        )
    elif (small := (before <= _below_gap(before, 2.5)) & (after <= _below_gap(after, 2.5))).any():
        warn(
            f"{_rows(fish, small if small.mean() < 0.5 else ~small)}: both lengths lie far from "
            "those of the other fish. Check their unit."
        )


def _ratio_at_once(liberty: Array, ratio: Array) -> float:
    """Recapture over release length with no time at liberty, by a line through two medians."""
    short, long = liberty <= np.quantile(liberty, 0.2), liberty >= np.median(liberty)
    first, last = np.median(liberty[short]), np.median(liberty[long])
    if last <= 2 * first:
        return 1.0
    low, high = np.median(ratio[short]), np.median(ratio[long])
    return float(low - (high - low) * first / (last - first))


def caution_on_aged_fish(readings: Rows) -> None:
    """Past their first year, fish of one age do not differ fivefold in length."""
    age, length = np.floor(readings["age"]), readings["length"]
    odd = np.zeros(len(readings), dtype=bool)
    for year in np.unique(age[age >= 1]):
        usual = np.quantile(length[age == year], 0.5, method="lower")
        odd |= (age == year) & ((length > 5 * usual) | (length < usual / 5))
    if odd.any():
        warn(f"{_rows(readings, odd)}: the length is far from others of its age. Check its unit.")
