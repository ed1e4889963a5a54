"""Returns that were raised for non-reporting. The likelihood is that of the tags really seen."""

from itertools import combinations

import numpy as np

from brownie_petersen.basics.errors import Faults
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import CELL_KEYS
from brownie_petersen.tables.rows import Array, Rows

UNKNOWN_FACTOR = (
    "The returns were raised by an unknown factor, so they count as if every one had been seen, "
    "and the intervals are too narrow. Give returns a column raised_by or raw_returned; failing "
    "that, only an estimated dispersion can allow for it."
)
# What a raising factor may depend on, most likely first.
_CAUSES = ("fishery", "recapture_region", "tag_type", "fate", "time", "age", "group")
_ROUNDING = 1.25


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
    """The factor of every outcome, whether or not any of its tags came back.

    It sets an outcome's weight, so it must not depend on that outcome's own luck, as it does where
    empty cells have no row, or where fisheries were summed. So outcomes take the mean factor of the
    fewest keys that explain the stated ones.
    """
    returns = returns.take(~np.isnan(returns["raised_by"]))
    cell = tidy.cell_of(returns, "recapture")
    returns = returns.assign(**tidy.cells.take(cell).select(CELL_KEYS).columns)
    causes = outcomes.present(returns.present(_CAUSES))
    sets = (list(keys) for size in range(len(causes) + 1) for keys in combinations(causes, size))
    places = [key for key in causes if key in _CAUSES[:4]]
    keys = next((keys for keys in sets if _explain(returns, keys)), places)
    factor = np.full(len(outcomes), np.nan)
    for size in reversed(range(len(keys) + 1)):
        levels, level = returns.unique(keys[:size])
        weight = returns["returned"] + 1e-9
        means = np.bincount(level, weight * returns["raised_by"]) / np.bincount(level, weight)
        found = np.append(means, np.nan)[levels.find(outcomes, keys[:size])]
        factor = np.where(np.isnan(factor), found, factor)
    return np.where(np.isnan(factor), 1, np.round(factor, 10))


def _explain(returns: Rows, keys: list[str]) -> bool:
    """Whether rows that agree in these keys agree in their factor, and enough do to show it."""
    levels, level = returns.unique(keys)
    ratio = returns["raised_by"] / levels["raised_by"][level]
    return 2 * len(levels) <= len(returns) and bool(
        np.all(np.abs(np.log(ratio)) < np.log(_ROUNDING))
    )
