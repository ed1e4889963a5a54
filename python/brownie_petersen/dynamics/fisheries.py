"""Which fisheries there are, and how they share F."""

from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.model.model import Model
from brownie_petersen.model.quantities import SHARE_ODDS
from brownie_petersen.model.structures import Effort, Estimate, Separable
from brownie_petersen.model.table import Table
from brownie_petersen.study.coverage import require_keys
from brownie_petersen.study.rules import Spellings
from brownie_petersen.study.tidy import Tidy, labels_in, place_in
from brownie_petersen.tables.keys import AXES, CELL_IDENTITY, CELL_KEYS
from brownie_petersen.tables.rows import Array, Rows, show, sum_by


def is_by_fishery(setting: Any, tidy: Tidy) -> bool:
    if isinstance(setting, Table):
        return "fishery" in setting.rows
    if isinstance(setting, Effort):
        by_effort = "fishery" in (tidy.get("effort") or ())
        return by_effort or is_by_fishery(setting.catchability, tidy)
    if isinstance(setting, Separable):
        return setting.by_fishery or is_by_fishery(setting.time, tidy)
    return "fishery" in getattr(setting, "by", ())


def find_fisheries(tidy: Tidy, model: Model) -> list[str]:
    """Those in the counts, and those in any table that says how F is divided."""
    dividing = [setting.rows for setting in (model.shares, model.F) if isinstance(setting, Table)]
    if isinstance(model.F, Effort) and (effort := tidy.get("effort")):
        dividing.append(effort)
    catch_divides = "fishery" in (tidy.get("catch") or ())
    others = labels_in(dividing, "fishery")
    reporting = (
        model.reporting.rows if isinstance(model.reporting, Table) else tidy.get("reporting")
    )
    if not (others or catch_divides) and reporting is not None:
        others = labels_in([reporting], "fishery")
    spelling = Spellings().learn("fishery", [*tidy.labels["fishery"], *others])
    return list(dict.fromkeys(spelling.values()))


def share_weights(builder: Builder, cells: Rows, is_open: Array) -> Array:
    """Refs whose ratios within a cell are the shares. `cells` has each cell in each fishery."""
    setting, tidy, values = builder.model.shares, builder.tidy, builder.values
    weights = values.fix(0.0, len(cells))
    fished = cells.take(is_open)
    if isinstance(setting, Table):
        weights[is_open] = builder.resolve("shares", setting, fished).refs
        _require_whole(cells, values.known(weights), is_open)
        return weights
    if setting is None:
        if not any(
            "fishery" in rows for rows in (tidy.returns, tidy.get("catch")) if rows is not None
        ):
            raise DataError(
                "Reporting differs by fishery, but nothing says how F is divided. Give catch by "
                "fishery, or Model(shares=) as a table with the columns fishery and share."
            )
        setting = Estimate(fished.present(CELL_IDENTITY))
    if not isinstance(setting, Estimate):
        raise DataError("shares must be a table by fishery, or bp.Estimate(...).")

    keys = [key for key in setting.by if key != "fishery"]
    require_keys("shares", keys, fished)
    levels, level = builder.levels("shares", Estimate(keys, setting.breaks), fished)
    size = _sizes(builder)[place_in(builder.labels["fishery"], fished["fishery"])]
    largest = np.zeros(len(levels))
    np.maximum.at(largest, level, size)
    free = size < largest[level]
    odds = Estimate([*keys, "fishery"], setting.breaks, setting.prior)
    refs = values.fix(1.0, len(fished))
    refs[free] = builder.resolve("share_odds", odds, fished.take(free), SHARE_ODDS).refs
    weights[is_open] = refs
    return weights


def _sizes(builder: Builder) -> Array:
    """The fisheries' ranks by catch, or else by returns."""
    tidy, fisheries = builder.tidy, builder.labels["fishery"]
    total = np.zeros(len(fisheries))
    for rows, count in ((tidy.returns, "returned"), (tidy.get("catch"), "catch")):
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
        where = cells.describe(wrong[0], (*CELL_KEYS, *AXES))
        raise DataError(
            f"shares add up to {show(round(total[cells['cell'][wrong[0]]], 4))} at {where}. "
            "List every fishery, so that they add up to 1."
        )
