"""Returns that were raised for non-reporting. The likelihood is that of the tags really seen."""

import numpy as np

from brownie_petersen.basics.errors import Faults
from brownie_petersen.study import matching
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import CELL_KEYS, OUTCOME_KEYS
from brownie_petersen.tables.rows import Array, Rows

UNKNOWN_FACTOR = (
    "The returns were raised by an unknown factor, so they count as if every one had been seen, "
    "and the intervals are too narrow. Give returns a column raised_by or raw_returned; failing "
    "that, estimate the dispersion."
)
# Where a factor is missing, it comes from the outcomes that are most like this one.
_ALIKE = (
    OUTCOME_KEYS,
    ("cell", "fishery", "tag_type", "fate"),
    ("time", "recapture_region", "fishery", "tag_type", "fate"),
    ("age", "recapture_region", "fishery", "tag_type", "fate"),
    ("fishery", "tag_type"),
    (),
)


def with_factors(returns: Rows, faults: Faults) -> Rows:
    """The table with `raised_by` in place of any `raw_returned`."""
    if not returns.present(("raised_by", "raw_returned")):
        return returns
    returned, raw = returns["returned"], returns.get("raw_returned", np.nan)
    implied, stated = returned / np.where(raw > 0, raw, np.nan), returns.get("raised_by", np.nan)
    factor = np.where(np.isnan(stated), implied, stated)
    for faulty, cure in (
        (np.isnan(factor) & (returned > 0), "give raised_by, or a raw_returned above 0."),
        (
            factor < 1 - 1e-9,
            "raising cannot lower a count. raised_by is 1 over the reporting rate.",
        ),
        (
            abs(raw * stated - returned) > 0.5 + 0.01 * returned,
            "returned must be raw_returned × raised_by.",
        ),
    ):
        faults.add_rows(returns, faulty, cure)
    return returns.select(c for c in returns if c != "raw_returned").assign(raised_by=factor)


def factor_of_each(outcomes: Rows, returns: Rows, tidy: Tidy) -> Array:
    """Outcomes with no returns often have no row, and so no factor of their own."""
    returns = returns.take(~np.isnan(returns["raised_by"]))
    cell = tidy.cell_of(returns, "recapture")
    returns = returns.assign(cell=cell, **tidy.cells.take(cell).select(CELL_KEYS).columns)
    factor = np.full(len(outcomes), np.nan)
    for alike in _ALIKE:
        keys = outcomes.present(returns.present(alike))
        levels, level = returns.unique(keys)
        means = np.append(matching.mean_factor(returns, level, len(levels)), np.nan)
        factor = np.where(np.isnan(factor), means[levels.find(outcomes, keys)], factor)
    return np.where(np.isnan(factor), 1, factor)
