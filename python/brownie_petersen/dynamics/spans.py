"""Which parameters can interact.

The likelihood is a sum over independent units that lie in a row: the cohorts, or in a study with
tags alone and no ages, the periods of release. A parameter's span is the first and the last unit
that it affects. Two parameters interact only if their spans overlap.
"""

import numpy as np

from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.rows import Array, Rows

WHOLE = (-np.inf, np.inf)


def spans_of(tidy: Tidy, cells: Rows, level: Array, count: int) -> Array:
    """The span of each of `count` levels, from the cells that are at it."""
    first, last = _units(tidy, cells)
    spans = np.tile(WHOLE[::-1], (count, 1))
    np.minimum.at(spans[:, 0], level, np.where(np.isnan(first), -np.inf, first))
    np.maximum.at(spans[:, 1], level, np.where(np.isnan(last), np.inf, last))
    return spans


def _units(tidy: Tidy, cells: Rows) -> tuple[Array, Array]:
    """The first and last unit that each cell affects; NaN if it may affect any."""
    if not tidy.cells:  # such as double tags alone
        return np.array(np.nan), np.array(np.nan)
    if tidy.has_ages or tidy.of_abundance:
        cohort = cells.get("cohort_number", np.nan) * (np.nan if tidy.has_plus_group else 1.0)
        return cohort, cohort
    start, step = tidy.cells["time"].min(), tidy.grid.step
    if "release_time" in cells:
        release = np.round((cells["release_time"] - start) / step)
        return release, release
    period = np.round((cells.get("time", np.nan) - start) / step)
    return period - np.round(tidy.horizon.max_liberty / step), period
