"""From dates to times in years."""

import re

import numpy as np

from brownie_petersen.basics import arguments
from brownie_petersen.basics.errors import DataError
from brownie_petersen.tables.rows import Array


def month_and_day(season_start: int | str) -> tuple[int, int]:
    if not isinstance(season_start, str):
        return arguments.whole("season_start (a month)", season_start, 1, 12), 1
    typed = re.fullmatch(r"(\d\d)-(\d\d)", season_start)
    if not typed or not (1 <= int(typed[1]) <= 12 and 1 <= int(typed[2]) <= 28):
        raise DataError(
            f"season_start cannot be '{season_start}'. Give a month such as 7, or a month and a "
            "day up to the 28th, such as '07-15'."
        )
    return int(typed[1]), int(typed[2])


def years_of(days: Array, season_start: tuple[int, int]) -> Array:
    """Each day's noon in years, where a year is named for the one in which its season starts.

    Every month counts as a twelfth, so that quarters and half-years end with calendar months.
    """
    month, day = season_start
    shifted = days - np.timedelta64(day - 1, "D")
    months = shifted.astype("datetime64[M]")
    first = months.astype("datetime64[D]")
    length = (months + np.timedelta64(1, "M")).astype("datetime64[D]") - first
    gone = ((shifted - first).astype(float) + 0.5) / length.astype(float)
    return np.where(np.isnat(days), np.nan, 1970 + (months.astype(float) - (month - 1) + gone) / 12)
