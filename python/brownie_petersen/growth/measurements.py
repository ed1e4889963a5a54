"""The table of tag increments."""

import numpy as np

from brownie_petersen.ageing.units import caution_on_increments
from brownie_petersen.basics.errors import DataError, Faults, warn
from brownie_petersen.tables.dates import require_past, this_year
from brownie_petersen.tables.reading import ReadOptions, TableSource, read_rows
from brownie_petersen.tables.rows import Array, Rows
from brownie_petersen.tables.schema import Schema

INCREMENTS = Schema(
    "increments",
    "release_length recapture_length",
    "release_time recapture_time release_date recapture_date",
    ignores_other_columns=True,
)
_FEWEST = 5
_LONGEST_LIBERTY = 100  # years


def read_increments(source: TableSource, options: ReadOptions) -> Rows:
    """Both lengths and both times, in years, of each fish that has all four."""
    rows, faults = read_rows(source, INCREMENTS, options), Faults()
    require_past(rows, faults)
    for event in ("release", "recapture"):
        if f"{event}_date" in rows:
            rows = rows.assign(**{f"{event}_time": _in_years(rows[f"{event}_date"])})
    if (
        len(rows.present(("release_date", "recapture_date"))) == 1
        or len(rows.present(("release_time", "recapture_time"))) < 2
    ):
        raise DataError(
            "increments: give release_date and recapture_date, or release_time and recapture_time "
            "in years."
        )
    if any(column.endswith("_until") for column in rows):
        raise DataError(
            "increments: each time must be one instant, not a span. Correct it, or leave it blank."
        )
    rows = rows.select(("release_length", "recapture_length", "release_time", "recapture_time"))
    liberty = rows["recapture_time"] - rows["release_time"]
    for column in ("release_length", "recapture_length"):
        faults.add_rows(
            rows, rows[column] <= 0, f"{column} must be above 0. Leave it blank if it is not known."
        )
    faults.add_rows(rows, liberty < 0, "recaptured before its release. Correct the row.")
    faults.add_rows(
        rows,
        liberty > _LONGEST_LIBERTY,
        "at liberty for over a century. Correct the date, or give times in years, not days.",
    )
    faults.raise_any()

    blank = np.isnan(liberty + rows["release_length"] + rows["recapture_length"])
    if blank.any():
        warn(
            f"{blank.sum()} of {len(rows)} fish lack a length or a time and are left out, the "
            f"first at {rows.locate(blank.argmax())}."
        )
    rows = rows.take(~blank)
    if np.sum(liberty[~blank] > 0) < _FEWEST or not np.ptp(
        rows["recapture_length"] - rows["release_length"]
    ):
        raise DataError(
            f"increments: a curve needs at least {_FEWEST} fish with time at liberty, and "
            f"increments that differ."
        )
    if len(rows) >= 20 and not np.any([rows["release_time"] % 1, rows["recapture_time"] % 1]):
        warn(
            "Every time in increments is a whole year, so the times at liberty may be far out. "
            "Give dates."
        )
    _require_plausible(rows)
    return rows


def _require_plausible(rows: Rows) -> None:
    liberty = rows["recapture_time"] - rows["release_time"]
    ratio = np.median(
        (rows["recapture_length"] / rows["release_length"])[liberty >= np.median(liberty)]
    )
    if not 1 <= ratio < 8:
        raise DataError(
            f"increments: the fish longest at liberty came back at {ratio:.2g} times their release "
            "length. Check that the two lengths are not swapped, and have the same unit."
        )
    caution_on_increments(rows)
    usual = np.quantile(liberty, 0.9, method="lower")
    if liberty.max() > max(5 * usual, usual + 10):
        warn(
            f"increments, row {rows.source[liberty.argmax()]}: {liberty.max():.0f} years at "
            f"liberty is far beyond the others, and weighs heavily on linf. Check its dates."
        )
    elif rows["recapture_time"].min() < this_year() < rows["recapture_time"].max():
        warn(
            f"{rows.locate(rows['recapture_time'].argmax())}: it is in the future. Check its times."
        )


def _in_years(dates: Array) -> Array:
    year = dates.astype("datetime64[Y]")
    start = year.astype("datetime64[D]")
    end = (year + np.timedelta64(1, "Y")).astype("datetime64[D]")
    return np.asarray(1970 + year.astype(float) + (dates - start) / (end - start))
