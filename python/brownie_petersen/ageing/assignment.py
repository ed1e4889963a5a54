"""Ages from lengths, by cohort slicing or by an age–length key."""

from typing import Any

import numpy as np
import pandas as pd

from brownie_petersen.ageing.curves import LengthAtAge
from brownie_petersen.ageing.slicing import (
    NUDGE,
    SLICING,
    last_age_of,
    later_classes,
    oldest_class,
    start_of,
)
from brownie_petersen.ageing.units import caution_on_aged_fish, too_small
from brownie_petersen.basics import arguments, limits
from brownie_petersen.basics.errors import DataError, Faults, refuse_rows, require_choice, warn
from brownie_petersen.model.structures import Curve
from brownie_petersen.study import rules
from brownie_petersen.study.grid import Grid, exact_step
from brownie_petersen.tables.dates import require_past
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
from brownie_petersen.tables.seasons import month_and_day, years_of

_COUNTS = ("released", "returned", "catch", "fish")
_AGE_OF = {"release_length": "release_age", "length": "age"}
_KEYS = [key for key in KEYS if key not in ("length", "release_length", "read_age")]
_OTHER_KEYS = " ".join(
    key for key in _KEYS if key not in ("cohort", "age", "release_age", "recapture_age")
)
_BY_LENGTH = Schema(
    "lengths",
    "",
    f"{_OTHER_KEYS} release_date date release_length length bin_width {' '.join(_COUNTS)}",
)
_READINGS = Schema("readings", "length age", "fish", summed="fish")


def read_readings(source: TableSource, options: ReadOptions) -> Rows:
    rows, faults = read_rows(source, _READINGS, options), Faults()
    rules.require_filled(rows, faults)
    rules.require_sensible(rows, faults)
    rules.require_range(rows, "length", faults)
    faults.raise_any()
    rows = rows.assign(fish=rows.get("fish", 1.0))
    if not rows["fish"].sum():
        raise DataError("readings has no aged fish.")
    rows = rows.take(rows["fish"] > 0)
    caution_on_aged_fish(rows)
    return rows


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
            np.floor(rows["length"] / self._width + NUDGE), return_inverse=True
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


def greatest_length(growth: Curve | AgeLengthKey) -> float:
    if isinstance(growth, AgeLengthKey):
        return float(growth._readings["length"].max())
    last_age = last_age_of(growth)
    return float(growth.length(last_age))


def caution_on_unit(fish: Rows, column: str, growth: Curve | AgeLengthKey) -> None:
    """Lengths in a larger unit than the curve's would all be taken for the youngest fish."""
    fish = fish.take(fish[column] >= 0)
    if not len(fish):
        return
    lengths, greatest = fish[column] + fish.get("bin_width", 0.0) / 2, greatest_length(growth)
    is_small, is_large = too_small(lengths, greatest), np.zeros(len(fish), dtype=bool)
    if isinstance(growth, AgeLengthKey):  # a curve's own classes show lengths that are too large
        name, is_large, least = "key", lengths > 2 * greatest, growth._readings["length"].min()
        is_small = (is_small & (lengths < least)) | (lengths.max() < least / 1.5)
    else:
        name, first = "growth curve", growth.ages[0] if isinstance(growth, LengthAtAge) else 0
        # Inches for centimetres are not so far out, but no catch is wholly of age 0.
        yearling = growth.length(np.clip(1, first, last_age_of(growth)))
        is_small |= column == "length" and lengths.max() < min(greatest / 4, yearling)
    for odd, how in ((is_small, "small"), (is_large, "large")):
        if odd.any():
            warn(
                f"Lengths up to {show(fish[column][odd].max())} seem too {how} for the {name}, "
                f"which reaches {greatest:.4g}; the first is in {fish.locate(odd.argmax())}. Check "
                f"that they and the {name} have the same unit."
            )


def _below(edges: Array, low: Array, high: Array) -> Array:
    """The part of each bin, or single length, that lies below each edge."""
    width = np.where(high > low, high - low, np.nan)[:, None]
    part = np.clip((edges - low[:, None]) / width, 0, 1)
    return np.where(np.isnan(width), low[:, None] + NUDGE < edges, part)


def split_by_age(
    rows: Rows,
    column: str,
    count: str,
    growth: Curve | AgeLengthKey,
    step: float,
    oldest_age: float | None,
) -> Rows:
    """Rows by age class in place of length.

    `bin_width` makes each length a bin's lower edge, and `when` is the part of the period that
    had gone by when it was measured.
    """
    faults = Faults()
    for name in rows.present((column, count, "bin_width")):
        faults.add_rows(rows, ~(rows[name] >= 0), f"{name} must be a number, at least 0.")
    no_length = (rows[column] + rows.get("bin_width", 0.0) == 0) & (rows[count] > 0)
    faults.add_rows(rows, no_length, f"{column} is 0. Remove fish that were not measured.")
    faults.raise_any()
    caution_on_unit(rows.take(rows[count] > 0), column, growth)
    # Rows of zero stay, since they show what was watched, but need not lie on the curve.
    if longest := rows[column][rows[count] > 0].max(initial=0):
        kept = rows[column] <= longest
        if "recapture_time" in rows:  # long fish may have the only rows in the last periods
            is_last = rows["recapture_time"] > rows["recapture_time"][kept].max()
            has_age = rows[column] + rows.get("bin_width", 0.0) < greatest_length(growth) - NUDGE
            kept |= is_last & (has_age | (oldest_age is not None))
        rows = rows.take(kept)
    bins, of_bin = rows.unique((column, "bin_width", "when"))
    low, oldest = bins[column], oldest_class(oldest_age, step)
    high = low + bins.get("bin_width", 0.0)
    if isinstance(growth, AgeLengthKey):
        shares = growth._shares(low, high, step, oldest)
    else:
        classes = later_classes(growth, step, oldest, bins, high)
        limits.require_within(
            "Lengths × ages", len(low) * len(classes), limits.TABLE_CELLS, "Give oldest_age."
        )
        starts = start_of(growth, step, classes, bins.get("when", np.nan)[:, None])
        shares = np.diff(_below(starts, low, high), axis=1, prepend=0, append=1)

    by_bin, age_class = np.nonzero(shares > 0)
    first = np.searchsorted(by_bin, np.arange(len(bins) + 1))
    row, nth = runs(np.diff(first)[of_bin])
    age_class = age_class[first[of_bin[row]] + nth]
    counts = rows[count][row] * shares[of_bin[row], age_class]
    ages = {_AGE_OF[column]: Grid(step).snap("age", age_class * step)}
    aged = rows.select(_KEYS).take(row).assign(**ages)
    pooled, level = aged.unique(_KEYS)
    return pooled.assign(**{count: sum_by(level, counts, len(pooled))})


def assign_ages(
    table: TableSource,
    growth: Curve | AgeLengthKey,
    *,
    step: float = 1.0,
    bin_width: float | None = None,
    oldest_age: float | None = None,
    season_start: int | str = 1,
    slicing: str | None = None,
    **reading: Any,
) -> pd.DataFrame:
    """Turn counts by length into counts by age. The total stays the same.

    Parameters
    ----------
    table
        Releases or returns with `release_length`, or catch or `fish` with `length`. A
        `release_date` or `date` may stand for the time.
    growth
        A curve or a key.
    step
        The width of an age class in years. Each class is named for its lower bound.
    bin_width
        If lengths are the lower edges of bins: their width. A column of that name does the same.
        A bin that straddles two ages is shared in proportion.
    oldest_age
        The class for all older fish. In a table by `length` it gets a plus label, so that a
        study does not take it for a single age.
    season_start
        When a year starts, if there are dates: a month, or "MM-DD".
    slicing
        How a curve ages a fish. "date" gives it the cohort whose length on its date, or at its
        `timing`, is nearest. "bounds" gives it the age class whose bounds enclose its length,
        which is all that can be done with no date. By default, "date" where there is one.
    **reading
        `columns`, `decimal` and `encoding`, as in `Study`.

    Returns
    -------
    DataFrame
        The table with `release_age` or `age` in place of the length. Counts may be fractional.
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
    is_release = lengths[0] == "release_length"
    if is_release and "timing" in rows and "release_date" not in rows and slicing is None:
        slicing = "bounds"
        if not isinstance(growth, AgeLengthKey):
            warn(
                "Fish are aged by length alone, since releases and returns must be aged alike. If "
                "both have timing, set slicing='date', which puts far fewer in the wrong cohort."
            )
    grid = Grid(exact_step(step))
    rows = dated(rows, "release_" * is_release, grid, season_start, slicing)
    if count == "released" and "release_date" in rows:
        rows = rows.assign(timing=rows["gone"])
    aged = split_by_age(rows, lengths[0], count, growth, grid.step, oldest_age)
    return from_lengths(typed_frame(with_plus_label(aged, oldest_age)))


def dated(rows: Rows, event: str, grid: Grid, season_start: int | str, slicing: str | None) -> Rows:
    """With the period of any date, the part of it `gone`, and `when` if that is to age the fish."""
    require_choice("slicing", slicing or "date", SLICING)
    if other := set(rows.present(("date", "release_date"))) - {f"{event}date"}:
        raise DataError(
            f"{rows.name}: {other.pop()} does not go with {event}length. Use {event}date."
        )
    gone, faults = rows.get("timing", np.nan), Faults()
    require_past(rows, faults)
    faults.raise_any()
    if f"{event}date" in rows:
        periods = years_of(rows[f"{event}date"], month_and_day(season_start)) / grid.step
        time, gone = grid.snap("time", np.floor(periods) * grid.step), (periods % 1).round(9)
        stated = rows.get(f"{event}time", np.nan)
        refuse_rows(
            rows,
            np.isnan(time) & np.isnan(stated),
            f"{event}date is not a date. Write it as 2005-03-31.",
        )
        refuse_rows(
            rows,
            abs(time - stated) > grid.step / 2,
            f"{event}date is not in its {event}time. Check season_start.",
        )
        rows = rows.assign(**{f"{event}time": np.where(np.isnan(time), stated, time)})
    refuse_rows(rows, (gone < 0) | (gone > 1), "timing must be between 0 and 1.")
    return rows.assign(gone=gone, when=gone if slicing != "bounds" else np.nan)


def from_lengths(table: pd.DataFrame) -> pd.DataFrame:
    """Marked, so that a `Study` made from it knows where its ages came from."""
    table.attrs["ages_from_lengths"] = True
    return table


def with_plus_label(rows: Rows, oldest_age: float | None) -> Rows:
    if "age" not in rows or oldest_age is None:
        return rows
    return rows.assign(age_until=np.where(np.abs(rows["age"] - oldest_age) < 0.011, np.inf, np.nan))
