"""Which fisheries there are, and how they share F."""

from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.printing import listed
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.setup import Setup
from brownie_petersen.model.model import Model
from brownie_petersen.model.quantities import SHARE_ODDS
from brownie_petersen.model.rate_table import Table
from brownie_petersen.model.structures import Effort, Estimate, Separable
from brownie_petersen.study.coverage import covering_rows, require_keys
from brownie_petersen.study.rules import Spellings
from brownie_petersen.study.tidy import Tidy, labels_in, place_in
from brownie_petersen.tables.cells import fold
from brownie_petersen.tables.keys import AXES, CELL_IDENTITY, CELL_KEYS, KEYS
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
    # A fishery that scans needs no share of F, unless F is divided by catch or effort.
    fishing = tidy.scanners if catch_divides else labels_in(dividing, "fishery")
    idle = set(map(fold, tidy.scanners)) - set(map(fold, fishing))
    return [name for name in dict.fromkeys(spelling.values()) if fold(name) not in idle]


def closed_cells(builder: Builder) -> Array:
    """Fisheries by cells. A table of known rates, or by region, says where each one works."""
    tidy, model, fisheries = builder.tidy, builder.model, builder.fisheries
    tables = [x.rows for x in (model.shares, model.F) if isinstance(x, Table)]
    is_stated = any("fishery" in t and ("region" in t or not t["estimate"].any()) for t in tables)
    everywhere = is_stated or model.fishery_regions == "all"
    if not everywhere and (absent := tidy.absent(fisheries).ravel()).any():
        pairs, _ = tidy.cells.cross("fishery", fisheries).take(absent).unique(("fishery", *AXES))
        places = [pairs.describe(at, ("fishery", *AXES)) for at in range(len(pairs))]
        builder.notes.append(
            f"With no catch, effort or returns there, these take no share of F: {listed(places)}."
        )
    return tidy.closed(fisheries, everywhere)


def share_weights(builder: Builder, cells: Rows, is_open: Array) -> Array:
    """Refs whose ratios within a cell are the shares. `cells` has each cell in each fishery."""
    setting, tidy, values = builder.model.shares, builder.tidy, builder.values
    weights = values.fix(0.0, len(cells))
    fished = cells.take(is_open)
    if isinstance(setting, Table):
        return _from_table(builder, setting.rows, cells, is_open)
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

    weights[is_open] = _odds(builder, setting, fished)
    return weights


def _from_table(builder: Builder, given: Rows, cells: Rows, is_open: Array) -> Array:
    """In each cell the shares are all known, or else each is 0 or estimated."""
    table, fished = builder.checked_table("shares", given, cells), cells.take(is_open)
    if (table.get("sd", np.nan) > 0).any() or (table.get("n", np.nan) > 0).any():
        raise DataError("A table of shares takes known values or 'estimate', with no sd or n.")
    row, shares = np.full(len(cells), -1), np.zeros(len(cells))
    row[is_open] = covering_rows(table, fished)
    shares[is_open] = table["rate"][row[is_open]]
    free = is_open & table["estimate"][row]
    has_free = (np.bincount(cells["cell"], free) > 0)[cells["cell"]]
    if (mixed := has_free & (shares > 0)).any():
        raise DataError(
            f"{table.locate(row[mixed][0])}: beside a share that is 'estimate', the others must be "
            "0 or 'estimate' too."
        )
    _require_whole(cells, np.nan_to_num(shares), is_open & ~has_free)
    weights = builder.values.fix(np.nan_to_num(shares))
    if free.any():
        # Cells that the same rows cover have the same shares, under the keys of the first.
        by_cell = row.reshape(len(builder.fisheries), -1)
        _, first, alike = np.unique(by_cell, axis=1, return_index=True, return_inverse=True)
        keys = [key for key in table.present(KEYS) if key != "fishery"]
        keyed = cells.assign(**cells.take(first[alike.ravel()][cells["cell"]]).select(keys).columns)
        weights[free] = _odds(builder, Estimate(keys), keyed.take(free))
    return weights


def _odds(builder: Builder, setting: Estimate, fished: Rows) -> Array:
    """Refs of each fishery's odds against the largest that fishes beside it."""
    keys = [key for key in setting.by if key != "fishery"]
    require_keys("shares", keys, fished)
    levels, level = builder.levels("shares", Estimate(keys, setting.breaks), fished)
    size = _sizes(builder)[place_in(builder.fisheries, fished["fishery"])]
    largest = np.zeros(len(levels))
    np.maximum.at(largest, level, size)
    free = size < largest[level]
    odds = Estimate([*keys, "fishery"], setting.breaks, setting.prior)
    refs = builder.values.fix(1.0, len(fished))
    refs[free] = builder.resolve("share_odds", odds, fished.take(free), SHARE_ODDS).refs
    return refs


def _sizes(setup: Setup) -> Array:
    """The fisheries' ranks by catch, or else by returns."""
    tidy, fisheries = setup.tidy, setup.fisheries
    total = np.zeros(len(fisheries))
    for rows, count in ((tidy.returns, "returned"), (tidy.get("catch"), "catch")):
        if rows is not None and "fishery" in rows:
            own = rows.take(np.isin(rows["fishery"], fisheries))
            total = sum_by(place_in(fisheries, own["fishery"]), own[count], len(fisheries))
    return np.argsort(np.argsort(total, kind="stable"))


def _require_whole(cells: Rows, shares: Array, is_open: Array) -> None:
    total = np.bincount(cells["cell"], shares)
    all_open = np.bincount(cells["cell"], ~is_open) == 0
    wrong = np.flatnonzero(is_open & (all_open & (np.abs(total - 1) > 0.0201))[cells["cell"]])
    if len(wrong):
        where = cells.describe(wrong[0], (*CELL_KEYS, *AXES))
        raise DataError(
            f"shares add up to {show(round(total[cells['cell'][wrong[0]]], 4))} at {where}. "
            "List every fishery, so that they add up to 1."
        )
