"""Which fisheries there are, and how they share F."""

from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.rows import Array, Rows, show, sum_by
from brownie_petersen.layout.resolver import Resolver
from brownie_petersen.model.model import Model
from brownie_petersen.model.quantities import SHARE_ODDS
from brownie_petersen.model.structures import Effort, Estimate, Separable
from brownie_petersen.model.table import Table
from brownie_petersen.study.coverage import require_keys
from brownie_petersen.study.rules import Spellings
from brownie_petersen.study.tidy import Tidy, labels_in, place_in


def is_by_fishery(setting: Any, tidy: Tidy) -> bool:
    if isinstance(setting, Table):
        return "fishery" in setting.rows
    if isinstance(setting, Effort):
        by_effort = tidy.effort is not None and "fishery" in tidy.effort
        return by_effort or is_by_fishery(setting.catchability, tidy)
    if isinstance(setting, Separable):
        return setting.by_fishery or is_by_fishery(setting.time, tidy)
    return "fishery" in getattr(setting, "by", ())


def find_fisheries(tidy: Tidy, model: Model) -> list[str]:
    """Those in the counts, and those in any table that says how F is divided."""
    dividing = [setting.rows for setting in (model.shares, model.F) if isinstance(setting, Table)]
    if isinstance(model.F, Effort) and tidy.effort is not None:
        dividing.append(tidy.effort)
    catch_divides = tidy.catch is not None and "fishery" in tidy.catch
    others = labels_in(dividing, "fishery")
    reporting = model.reporting.rows if isinstance(model.reporting, Table) else tidy.reporting
    if not (others or catch_divides) and reporting is not None:
        others = labels_in([reporting], "fishery")
    spelling = Spellings().learn("fishery", [*tidy.labels["fishery"], *others])
    return list(dict.fromkeys(spelling.values()))


def share_weights(resolver: Resolver, cells: Rows, is_open: Array) -> Array:
    """Refs whose ratios within a cell are the shares. `cells` has each cell in each fishery."""
    setting, tidy, pool = resolver.model.shares, resolver.tidy, resolver.pool
    weights = pool.fix(0.0, len(cells))
    fished = cells.take(is_open)
    if isinstance(setting, Table):
        weights[is_open] = resolver.resolve("shares", setting, fished).refs
        _require_whole(cells, pool.known(weights), is_open)
        return weights
    if setting is None:
        if not any("fishery" in rows for rows in (tidy.returns, tidy.catch) if rows is not None):
            raise DataError(
                "Reporting differs by fishery, but nothing says how F is divided. Give catch by "
                "fishery, or Model(shares=) as a table with the columns fishery and share."
            )
        setting = Estimate(fished.present(("cohort", "time", "region")))
    if not isinstance(setting, Estimate):
        raise DataError("shares must be a table by fishery, or bp.Estimate(...).")

    keys = [key for key in setting.by if key != "fishery"]
    require_keys("shares", keys, fished)
    levels, level = resolver.levels("shares", Estimate(keys, setting.breaks), fished)
    size = _sizes(resolver)[place_in(resolver.labels["fishery"], fished["fishery"])]
    largest = np.zeros(len(levels))
    np.maximum.at(largest, level, size)
    free = size < largest[level]
    odds = Estimate([*keys, "fishery"], setting.breaks, setting.prior)
    refs = pool.fix(1.0, len(fished))
    refs[free] = resolver.resolve("share_odds", odds, fished.take(free), SHARE_ODDS).refs
    weights[is_open] = refs
    return weights


def _sizes(resolver: Resolver) -> Array:
    """The fisheries' ranks by catch, or else by returns."""
    tidy, fisheries = resolver.tidy, resolver.labels["fishery"]
    total = np.zeros(len(fisheries))
    for rows, count in ((tidy.returns, "returned"), (tidy.catch, "catch")):
        if rows is not None and "fishery" in rows:
            total = sum_by(place_in(fisheries, rows["fishery"]), rows[count], len(fisheries))
    return np.argsort(np.argsort(total, kind="stable"))


def _require_whole(cells: Rows, shares: Array, is_open: Array) -> None:
    if np.isnan(shares).any():
        raise DataError("A table of shares must give known values. Or use shares=bp.Estimate().")
    total = np.bincount(cells["cell"], shares)
    all_open = np.bincount(cells["cell"], ~is_open) == 0
    wrong = np.flatnonzero(is_open & (all_open & (np.abs(total - 1) > 0.0201))[cells["cell"]])
    if len(wrong):
        where = cells.describe(wrong[0], ("cohort", "age", "time", "region"))
        raise DataError(
            f"shares add up to {show(round(total[cells['cell'][wrong[0]]], 4))} at {where}. "
            "List every fishery, so that they add up to 1."
        )
