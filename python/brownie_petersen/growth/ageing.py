"""Ages from lengths, by cohort slicing or by an age–length key."""

from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.basics import arguments, limits
from brownie_petersen.basics.errors import DataError, Faults, refuse_rows, warn
from brownie_petersen.growth.curves import LengthAtAge
from brownie_petersen.model.structures import Curve
from brownie_petersen.study import rules
from brownie_petersen.study.grid import Grid, exact_step
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.reading import (
    ReadOptions,
    TableSource,
    read_options,
    read_rows,
    typed_frame,
)
from brownie_petersen.tables.rows import Array, Rows, runs, show, sum_by
from brownie_petersen.tables.schema import Schema

_COUNTS = ("released", "returned", "catch", "fish")
_AGE_OF = {"release_length": "release_age", "length": "age"}
_OTHER_KEYS = " ".join(
    key for key in KEYS if key not in ("cohort", "age", "release_age", "recapture_age")
)
_BY_LENGTH = Schema(
    "lengths", "", f"{_OTHER_KEYS} release_length length bin_width fish released returned catch"
)
_READINGS = Schema("readings", "length age", "fish", summed="fish")
_NUDGE = 1e-9  # keeps a length on a bin's lower edge in that bin


def read_readings(source: TableSource, options: ReadOptions) -> Rows:
    rows, faults = read_rows(source, _READINGS, options), Faults()
    rules.require_filled(rows, faults)
    rules.require_sensible(rows, faults)
    rules.require_range(rows, "length", faults)
    faults.raise_any()
    rows = rows.assign(fish=rows.get("fish", 1.0))
    if not rows["fish"].sum():
        raise DataError("readings has no aged fish.")
    return rows.take(rows["fish"] > 0)


class AgeLengthKey:
    """The proportions at age within each bin of length, from fish that were aged directly.

    Parameters
    ----------
    readings
        `length` and `age` of each fish, or with `fish` for a count.
    bin_width
        The width of the key's bins, which start from 0.
    **reading
        `columns`, `decimal` and `encoding`, as in `Study`.
    """

    def __init__(self, readings: TableSource, bin_width: float, **reading: Any) -> None:
        self._readings = read_readings(readings, read_options("AgeLengthKey", reading))
        self._width = arguments.positive("bin_width", bin_width)

    def _shares(self, low: Array, high: Array, step: float, oldest: int | None) -> Array:
        """Length bins by age classes."""
        rows = self._readings
        if step < 1 and not np.any(rows["age"] % 1 > 0):
            warn(
                "Every age in the key is a whole year, so fish of one year class that are measured "
                "later in the year go to later cohorts. Give the key decimal ages, or use step=1."
            )
        bins, of_bin = np.unique(
            np.floor(rows["length"] / self._width + _NUDGE), return_inverse=True
        )
        age_class = (
            np.floor(rows["age"] / step + 0.05).astype(int).clip(max=oldest or limits.PERIODS)
        )
        key = np.zeros((len(bins), (oldest or age_class.max()) + 1))
        np.add.at(key, (of_bin, age_class), rows["fish"])
        lower, upper = bins * self._width, (bins + 1) * self._width
        inside = _below(upper, low, high) - _below(lower, low, high)
        unread = inside.sum(axis=1) < 1 - 1e-6
        if unread.any():
            warn(
                f"The key has no aged fish at {unread.sum()} of the lengths, from "
                f"{show(low[unread].min())} to {show(high[unread].max())}. Each takes the ages of "
                f"the nearest bin that has some."
            )
            between = np.concatenate([[-np.inf], (upper[:-1] + lower[1:]) / 2, [np.inf]])
            inside = np.diff(_below(between, low, high), axis=1)
        return np.asarray(inside @ (key / key.sum(axis=1, keepdims=True)))


def _below(edges: Array, low: Array, high: Array) -> Array:
    """The part of each bin, or single length, that lies below each edge."""
    width = np.where(high > low, high - low, np.nan)[:, None]
    part = np.clip((edges - low[:, None]) / width, 0, 1)
    return np.where(np.isnan(width), low[:, None] + _NUDGE < edges, part)


def _class_starts(curve: Curve, step: float, oldest: int | None, rows: Rows, top: Array) -> Array:
    """The length at which each age class after the first starts."""
    if not isinstance(curve, Curve):
        raise DataError(
            "growth must be a curve such as bp.growth.VonBertalanffy, or an AgeLengthKey."
        )
    last_age = curve.ages[-1] if isinstance(curve, LengthAtAge) else limits.OLDEST_AGE
    if oldest is not None and (huge := top > 2 * curve.length(last_age)).any():
        warn(
            f"Lengths up to {show(top[huge].max())} are over twice the growth curve's greatest, "
            f"{curve.length(last_age):.4g}, and go to the oldest class. Check their unit."
        )
    count = oldest if oldest is not None else min(int(last_age / step) + 1, limits.PERIODS)
    ages = step * np.arange(1, count + 1)
    # Below the ages of a table, all fish go to its first class.
    first_age = curve.ages[0] if isinstance(curve, LengthAtAge) else -np.inf
    starts = np.where(
        ages <= first_age + _NUDGE, -np.inf, curve.length(np.maximum(ages, first_age))
    )
    if oldest is None:
        refuse_rows(
            rows,
            top >= starts[-1] - _NUDGE,
            lambda row: (
                f"a length of {show(top[row])} is beyond the growth curve, which ends at "
                f"{starts[-1]:.4g}. Give oldest_age, the class for all larger fish."
            ),
        )
        starts = starts[starts <= np.nanmax(top, initial=0) + _NUDGE]
    return starts


def oldest_class(oldest_age: float | None, step: float) -> int | None:
    if oldest_age is None:
        return None
    age = arguments.number(
        "oldest_age", oldest_age, step, min(limits.OLDEST_AGE, limits.PERIODS * step)
    )
    return round(Grid(step).require_on("age", "oldest_age", age) / step)


def age_classes(
    rows: Rows, column: str, curve: Curve, step: float, oldest_age: float | None
) -> Array:
    """The age class whose bounds on the curve enclose each length; NaN for no length."""
    length = rows[column]
    starts = _class_starts(curve, step, oldest_class(oldest_age, step), rows, length)
    return np.where(
        np.isnan(length), np.nan, np.searchsorted(starts, length + _NUDGE, "right") * step
    )


def split_by_age(
    rows: Rows,
    column: str,
    count: str,
    growth: Curve | AgeLengthKey,
    step: float,
    oldest_age: float | None,
) -> Rows:
    """Rows by age class in place of length. `bin_width` makes each length a bin's lower edge."""
    faults = Faults()
    for name in rows.present((column, count, "bin_width")):
        faults.add_rows(rows, ~(rows[name] >= 0), f"{name} must be a number, at least 0.")
    no_length = (rows[column] + rows.get("bin_width", 0.0) == 0) & (rows[count] > 0)
    faults.add_rows(rows, no_length, f"{column} is 0. Remove fish that were not measured.")
    faults.raise_any()
    # Rows of zero stay, since they show what was watched, but need not lie on the curve.
    longest = rows[column][rows[count] > 0].max(initial=0)
    rows = rows.take(rows[column] <= longest) if longest else rows
    bins, of_bin = rows.unique((column, "bin_width"))
    low, oldest = bins[column], oldest_class(oldest_age, step)
    high = low + bins.get("bin_width", 0.0)
    if isinstance(growth, AgeLengthKey):
        shares = growth._shares(low, high, step, oldest)
    else:
        starts = _class_starts(growth, step, oldest, bins, high)
        limits.require_within(
            "Lengths × ages", len(low) * len(starts), limits.TABLE_CELLS, "Give oldest_age."
        )
        shares = np.diff(_below(np.concatenate([[-np.inf], starts, [np.inf]]), low, high), axis=1)

    by_bin, age_class = np.nonzero(shares > 0)
    first = np.searchsorted(by_bin, np.arange(len(bins) + 1))
    row, nth = runs(np.diff(first)[of_bin])
    age_class = age_class[first[of_bin[row]] + nth]
    counts = rows[count][row] * shares[of_bin[row], age_class]
    ages = {_AGE_OF[column]: Grid(step).snap("age", age_class * step)}
    aged = rows.select(KEYS).take(row).assign(**ages)
    pooled, level = aged.unique(KEYS)
    return pooled.assign(**{count: sum_by(level, counts, len(pooled))})


def assign_ages(
    table: TableSource,
    growth: Curve | AgeLengthKey,
    *,
    step: float = 1.0,
    bin_width: float | None = None,
    oldest_age: float | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Turn counts by length into counts by age. The total stays the same.

    Parameters
    ----------
    table
        Releases or returns with `release_length`, or catch or `fish` with `length`.
    growth
        A curve, which gives each length the age class whose bounds enclose it, or a key.
    step
        The width of an age class in years. Each class is named for its lower bound.
    bin_width
        If lengths are the lower edges of bins: their width. A column of that name does the same.
        A bin that straddles two ages is shared in proportion.
    oldest_age
        The class for all older fish. In a table by `length` it gets a plus label, so that a
        study does not take it for a single age.
    **reading
        `columns`, `decimal` and `encoding`, as in `Study`.
    """
    rows = read_rows(table, _BY_LENGTH, read_options("assign_ages", reading))
    lengths, counts = rows.present(_AGE_OF), rows.present(_COUNTS)
    if len(lengths) != 1 or len(counts) > 1:
        raise DataError(
            f"lengths: give one of the columns {' and '.join(_AGE_OF)}, and at most one of "
            f"{', '.join(_COUNTS)}."
        )
    if any(name.endswith("_until") for name in rows):
        raise DataError("lengths: a plus label or span of times cannot be aged. Remove those rows.")
    if bin_width is not None:
        rows = rows.assign(bin_width=np.full(len(rows), arguments.positive("bin_width", bin_width)))
    count = counts[0] if counts else "fish"
    rows = rows.assign(**{count: rows.get(count, 1.0)})
    aged = split_by_age(rows, lengths[0], count, growth, exact_step(step), oldest_age)
    return typed_frame(with_plus_label(aged, oldest_age))


def with_plus_label(rows: Rows, oldest_age: float | None) -> Rows:
    if "age" not in rows or oldest_age is None:
        return rows
    return rows.assign(age_until=np.where(np.abs(rows["age"] - oldest_age) < 0.011, np.inf, np.nan))
