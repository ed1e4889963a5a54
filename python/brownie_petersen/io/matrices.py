"""From a matrix with one column for each age or time to one row for each cell."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows, require_choice, warn
from brownie_petersen.io.lowestoft import is_lowestoft, read_lowestoft
from brownie_petersen.observations.catch import Catch
from brownie_petersen.study.conditions import Releases
from brownie_petersen.tables.headers import WIDE, Headers, period_in_header
from brownie_petersen.tables.keys import KEYS, RECAPTURE_LABELS, RELEASE_KEYS
from brownie_petersen.tables.reading import ReadOptions, open_sheet, read_rows
from brownie_petersen.tables.rows import Array, Rows, show
from brownie_petersen.tables.schema import RELEASE_COLUMNS, Schema
from brownie_petersen.tables.sums import disagrees

_TOTAL = "sum totals total_returns total_returned total_recaptures total_catch"
RETURN_MATRIX = replace(
    Releases.schema,
    name="returns",
    required="",
    optional=f"{RELEASE_COLUMNS} released {' '.join(RECAPTURE_LABELS)} total never",
    aliases={
        **Releases.schema.aliases,
        "total": _TOTAL,
        "never": "not_returned never_returned number_not_returned",
    },
    is_wide=True,
)
CATCH_MATRIX = Schema("catch", "", f"{Catch.keys} cv total", {"total": _TOTAL}, is_wide=True)
_CLOSE = 0.011  # years: months may be typed to two decimals


def is_wide(source: Any, schema: Schema, options: ReadOptions) -> bool:
    if source is None or isinstance(source, Rows | Mapping):
        return False
    if schema is CATCH_MATRIX and is_lowestoft(source, options.encoding):
        return True
    headers = Headers(schema, options.columns)
    try:
        header = open_sheet(source, headers, options).header
    except DataError:
        return False  # the ordinary reader will say why
    return (
        headers.score(header) > 0 and sum(period_in_header(cell) is not None for cell in header) > 1
    )


class _Matrix:
    def __init__(self, source: Any, schema: Schema, options: ReadOptions) -> None:
        rows = read_rows(source, schema, options)
        self.headers = [name.removeprefix(WIDE) for name in rows if name.startswith(WIDE)]
        if not self.headers or not len(rows):
            raise DataError(
                f"{schema.name}: no counts were found under headers that are ages or times. Put "
                f"the keys and the ages in one header row."
            )
        self.periods, self.until = np.array([period_in_header(text) for text in self.headers]).T
        self.counts = np.column_stack([rows[WIDE + text] for text in self.headers])
        self.rows = rows.select(name for name in rows if not name.startswith(WIDE))
        sums = np.nansum(self.counts, axis=1)
        for name, wanted in (("total", sums), ("never", rows.get("released", np.nan) - sums)):
            stated = rows.get(name, np.nan)
            refuse_rows(
                rows,
                disagrees(sums + stated - wanted, self.counts, axis=1),
                lambda row, stated=stated, wanted=wanted: (
                    f"the row gives {show(stated[row])} as its "  # type: ignore[misc]
                    f"total, but its cells give {show(wanted[row])}. Look for a mistyped cell."
                ),
            )

    def melt(self, key: str, periods: Array, name: str, kept: Array) -> Rows:
        """The `kept` cells as rows. `periods` is each cell's value of `key`."""
        row, column = np.nonzero(kept)
        own = [c for c in self.rows if c.removesuffix("_until") in (*KEYS, "cv")]
        long = self.rows.select(own).take(row)
        long = long.assign(**{key: np.broadcast_to(periods, kept.shape)[kept]})
        if not np.isnan(self.until[column]).all():
            long = long.assign(**{f"{key}_until": self.until[column]})
        return long.assign(**{name: self.counts[kept]})


def melt_returns(
    source: Any,
    options: ReadOptions,
    across: str | None = None,
    step: float = 1.0,
    blank_is_zero: bool = False,
    end_is_stated: bool = False,
) -> tuple[Rows | None, Rows, float | None]:
    """The releases if the matrix gives their numbers, the returns, and any `max_liberty`.

    Blanks at the end leave no doubt if the study's settings state where it ends.
    """
    matrix = _Matrix(source, RETURN_MATRIX, options)
    rows = matrix.rows
    cohort, age, time = (rows.get(key, np.nan) for key in RELEASE_KEYS[:3])
    start = {
        "age": np.where(np.isnan(age), time - cohort, age),
        "time": np.where(np.isnan(time), cohort + age, time),
    }
    refuse_rows(
        rows,
        np.isnan(start["time"]),
        "give two of cohort, release age and release time, or the time alone.",
    )
    across = across or _axis_of_headers(matrix.periods, start)
    require_choice("across", across, ("age", "time", "liberty"))
    if across == "liberty":
        counted = np.arange(len(matrix.periods))
        forms = (unit * (counted + first) for unit in (1, step) for first in (0, 1))
        if not any(np.allclose(matrix.periods, form, atol=_CLOSE) for form in forms):
            raise DataError(
                "returns: columns of time at liberty must count periods from 0 or 1, or years in "
                f"steps of {step:g}, with none missing. Correct them, or give step=."
            )
        if not np.isnan(matrix.until).all():
            raise DataError(
                f"returns: remove the column {matrix.headers[-1]} and set the study's max_liberty, "
                "so that those tags count as never returned."
            )
        liberty = np.tile(np.arange(len(matrix.periods)) * step, (len(rows), 1))
    else:
        liberty = matrix.periods - start[across][:, None]
        gaps = np.diff(np.sort(matrix.periods))
        if len(gaps) and gaps.max() > 1.5 * min(gaps.min(), step) and not blank_is_zero:
            raise DataError(
                f"returns: there is no column after "
                f"{show(np.sort(matrix.periods)[gaps.argmax()])}. Add it, give the right step, "
                f"or give blank_is_zero=True if no tags came back then."
            )
    times = start["time"][:, None] + liberty

    blank = np.isnan(matrix.counts)
    # Blanks are normal before a release, and in periods that have not yet come.
    single = np.isnan(matrix.until)
    end = times[~blank].max(initial=-np.inf)
    if blank_is_zero:  # then every column has come, at least for the earliest release
        end = max(end, start["time"].max(), times.min(axis=0)[single].max(initial=-np.inf))
    watched = (times <= end + _CLOSE) & (liberty > -_CLOSE) & single
    gaps = blank & watched
    shows_end = (matrix.counts[times > end - _CLOSE] == 0).any()
    if blank_is_zero and not shows_end and (single & (times > end + _CLOSE)).any():
        warn(
            f"returns: the blank cells after time {show(end)} are read as not yet watched, though "
            "earlier blanks are zeros. Write 0 in a cell of the last period that was watched."
        )
    if blank_is_zero:
        matrix.counts[gaps] = 0
    else:
        refuse_rows(
            rows,
            gaps.any(axis=1),
            lambda row: (
                f"the cell under {', '.join(np.array(matrix.headers)[gaps[row]])} is blank, but "
                "tags could have come back then. Write 0, or give blank_is_zero=True."
            ),
        )
    kept = (~blank | watched) & ((liberty > -_CLOSE) | (matrix.counts != 0))
    if (unused := single & (times.min(axis=0) > end + _CLOSE)).any() and not end_is_stated:
        warn(
            f"returns: every cell under {', '.join(np.array(matrix.headers)[unused])} is blank, "
            "which is read as not yet watched. If no tags came back then, write 0, or give "
            "bp.io.read_matrix blank_is_zero=True. If it has not come, remove the column."
        )
    key, periods = (
        ("recapture_age", matrix.periods) if across == "age" else ("recapture_time", times)
    )
    longest = None
    if across == "liberty" and (times[:, -1] < end - _CLOSE).any():
        longest = float(liberty.max())
        warn(
            f"The matrix follows each release for {len(matrix.periods)} periods only, so a study "
            f"of these returns takes max_liberty={show(longest)}. Give it yourself if you save or "
            "rebuild the table."
        )
    return _releases_of(rows), matrix.melt(key, periods, "returned", kept), longest


def _axis_of_headers(periods: Array, start: dict[str, Array]) -> str:
    for axis, released in start.items():
        if np.all(np.abs(periods - released[:, None]).min(axis=1) < _CLOSE):
            return axis
    raise DataError(
        f"returns: the columns run from {show(periods.min())} to {show(periods.max())}, which does "
        f"not take in every release's age or time. Use bp.io.read_matrix, and say what they are "
        f"with across='age', 'time' or 'liberty'."
    )


def _releases_of(rows: Rows) -> Rows | None:
    """A release that has a row for each fishery or fate was still made only once."""
    if "released" not in rows:
        return None
    releases = Rows(rows.select((*RELEASE_KEYS, "released")).columns, "releases", rows.source)
    if not rows.present(RECAPTURE_LABELS):
        return releases
    first, level = releases.unique(RELEASE_KEYS)
    released = np.full(len(first), np.nan)
    np.fmax.at(released, level, releases["released"])
    refuse_rows(
        releases,
        releases["released"] < released[level],
        "the rows of one release give different numbers released. Repeat it, or give it once.",
    )
    return first.assign(released=released)


def melt_catch(
    source: Any, options: ReadOptions, across: str | None = None, scale: float | None = None
) -> Rows:
    if is_lowestoft(source, options.encoding):
        require_choice("across", across or "age", ["age"])
        return read_lowestoft(source, options.encoding, scale)
    matrix = _Matrix(source, CATCH_MATRIX, options)
    # With no header for the keys, a row of counts may have been taken for the header.
    is_one_series = len(matrix.rows) == 1 and np.all(np.diff(matrix.periods) > 0)
    if not matrix.rows.present(KEYS) and not is_one_series:
        raise DataError(
            "catch: no column says what each row is. If the first holds years or cohorts, give it "
            "the header 'time' or 'cohort'. In R, name the dimnames so."
        )
    if across is None and "age" in matrix.rows:
        raise DataError(
            "catch: the rows are ages, so the columns could be times or cohorts. Use "
            "bp.io.read_catch_matrix with across='time' or across='cohort'."
        )
    across = across or ("age" if matrix.rows.present(("cohort", "time")) else "time")
    require_choice(
        "across", across, [key for key in ("age", "time", "cohort") if key not in matrix.rows]
    )
    matrix.counts *= scale or 1
    return matrix.melt(across, matrix.periods, "catch", ~np.isnan(matrix.counts))
