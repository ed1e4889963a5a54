"""Movement between regions: its matrices, and the indexes by which fish follow them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults, choices
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.population import Population
from brownie_petersen.dynamics.recruitment import projection
from brownie_petersen.model.description import describe
from brownie_petersen.model.priors import Prior
from brownie_petersen.model.quantities import MOVEMENT_ODDS
from brownie_petersen.model.structures import Estimate
from brownie_petersen.model.table import Table
from brownie_petersen.study.coverage import covering_rows, covers, require_keys
from brownie_petersen.study.table import TABLES
from brownie_petersen.study.tidy import labels_in, place_in
from brownie_petersen.tables.cells import fold
from brownie_petersen.tables.keys import AXES, CELL_KEYS, KEYS
from brownie_petersen.tables.rows import Array, Rows, show

_PAIR = ("region", "to_region")


@dataclass(frozen=True)
class Moves:
    data: dict[str, Any]
    regions: list[str]
    move: Array
    """Regions by cells: the entry of Stan's `movement` that leads from the cell to the region."""
    is_open: Array
    """The same shape: false where that move cannot happen."""

    def steps(self, name: str, rows: Rows, run: Array, fish: Sequence[str]) -> dict[str, Any]:
        """The indexes of `survivors_who_move` for the cohorts or tag cohorts, as `name` says.

        `rows` are their cells, each with its `run`. Runs with the same keys `fish` are the same
        fish in different regions.
        """
        lengths = np.bincount(run)
        first = np.cumsum(lengths) - lengths
        n_step = lengths.max() - 1 if self.regions else 0
        entry = first + np.minimum(np.arange(n_step)[:, None], lengths - 1)
        origin, move, place = np.empty((0, len(first)), int), entry[:, None][:, :0], run[:0]
        if self.regions:
            starts = rows.take(first).select((*fish, *AXES))
            elsewhere = starts.cross("region", self.regions)
            origin = starts.find(elsewhere, list(starts)).reshape(len(self.regions), -1)
            into = place_in(self.regions, starts["region"])
            move = self.move[into, rows["cell"][entry[:, origin]]]
            place = (np.arange(len(run)) - first[run]) * len(first) + run
        return {
            f"n_{name}_step": int(n_step),
            f"{name}_entry": Index(entry),
            f"{name}_origin": Index(origin),
            f"{name}_move": Index(move),
            f"{name.replace('cohort', 'cell')}_place": Index(place),
        }

    def reached(self, periods: Rows) -> Array:
        """Whether any fish of the release can be in each of a study's `periods`."""
        if not self.regions:
            return np.ones(len(periods), dtype=bool)
        now = periods.select(("release", "period", *AXES))
        later = now.assign(period=now["period"] + 1).cross("region", self.regions)
        arrival = now.find(later, list(now)).reshape(len(self.regions), -1)
        can_move = self.is_open[:, periods["cell"]] & (arrival >= 0)
        reached = periods["at_home"] & (periods["period"] == 0)
        for period in range(periods["period"].max()):
            leaving = np.flatnonzero(reached & (periods["period"] == period))
            reached[arrival[:, leaving][can_move[:, leaving]]] = True
        return np.asarray(reached)


def lay_out_movement(builder: Builder, population: Population) -> Moves:
    """The chance of each move from each cell, and how cohorts follow those moves.

    A move has a stated chance, or a weight by which it shares what the stated ones leave; staying
    has the weight 1. Cells with the same chances and weights share one row of Stan's `movement`.
    """
    tidy, values, cells = builder.tidy, builder.values, population.cells
    regions, (_, cohort) = tidy.regions, tidy.cohorts
    stated, weight = np.full((2, len(regions), len(cells)), values.fix(0.0))
    move, first = np.zeros_like(stated), np.empty(0, dtype=int)
    if regions:
        pairs = cells.assign(season=np.round(cells["time"] % 1, 6)).cross("to_region", regions)
        # Fish move at the end of every period but their cohort's last.
        goes_on = (
            cells["time"] < cells["time"].max()
            if tidy.has_plus_group
            else np.diff(cohort, append=-1) == 0
        )
        moving = np.tile(population.is_modelled & goes_on, len(regions))
        stays = pairs["region"] == pairs["to_region"]
        leaves = moving & ~stays
        weight.flat[stays] = values.fix(1.0)
        stated.flat[leaves], weight.flat[leaves], keys = _chances(builder, pairs.take(leaves))
        _require_whole(builder, pairs.take(moving & stays), stated, weight)

        both = np.concatenate([stated, weight])
        _, first, row = np.unique(both, axis=1, return_index=True, return_inverse=True)
        move = np.arange(len(regions))[:, None] * len(first) + row.ravel()
        _report(builder, pairs.take(moving), keys, move.ravel()[moving], both)

    data = {
        "n_region": len(regions),
        "n_movement_row": len(first),
        "stated_movement_at": Refs(stated[:, first].ravel()),
        "movement_weight_at": Refs(weight[:, first].ravel()),
    }
    moves = Moves(data, regions, move, (values.known(stated) != 0) | (values.known(weight) != 0))
    data |= projection(tidy, move, len(first) * len(regions))
    return replace(moves, data=data | moves.steps("cohort", cells, cohort, ["cohort"]))


def _report(builder: Builder, pairs: Rows, keys: list[str], index: Array, refs: Array) -> None:
    if builder.matters(refs).any():
        builder.report("movement", pairs, [*keys, *_PAIR], "movement", index)
        _caution_on_untagged(builder)
    if len(builder.tidy.regions) > 1:
        how = describe("movement", builder.model.movement)
        builder.notes.append(
            f"Survivors move between regions at the end of each period. Movement is {how}."
        )


def _chances(builder: Builder, pairs: Rows) -> tuple[Array, Array, list[str]]:
    """For each move, refs of a stated chance and of odds against staying; one of them is zero."""
    setting, values = builder.model.movement, builder.values
    stated, odds = values.fix(0.0, len(pairs)), values.fix(0.0, len(pairs))
    if isinstance(setting, float):
        return values.fix(setting, len(pairs)), odds, []
    if isinstance(setting, Table):
        table = builder.checked_table("movement", setting.rows, pairs)
        keys = table.present(KEYS)
        free = table["estimate"][covering_rows(table, pairs)]
        stated[~free] = builder.resolve("movement", table, pairs.take(~free)).refs
        odds[free] = builder.resolve("movement_odds", table, pairs.take(free), MOVEMENT_ODDS).refs
        return stated, odds, keys
    setting = Estimate(prior=setting) if isinstance(setting, Prior | None) else setting
    assert isinstance(setting, Estimate)
    each = Estimate([*setting.by, *_PAIR], setting.breaks, setting.prior)
    require_keys("movement", list(setting.by), pairs)
    if len(pairs):  # so that a wrong break is named for the setting
        builder.levels("movement", setting, pairs)
    if "season" in setting.by and len(set(pairs["season"])) == 1:
        builder.cautions.append(
            "Movement by season has no effect: every period starts in the same season."
        )
    is_open = ~_forbidden(getattr(setting, "forbidden", ()), pairs, builder.tidy.regions)
    if setting.prior:
        stated[is_open] = builder.resolve("movement", each, pairs.take(is_open)).refs
    else:
        odds[is_open] = builder.resolve(
            "movement_odds", each, pairs.take(is_open), MOVEMENT_ODDS
        ).refs
    return stated, odds, list(setting.by)


def _forbidden(listed: Any, pairs: Rows, regions: list[str]) -> Array:
    spelling, found = {fold(region): region for region in regions}, np.zeros(len(pairs), dtype=bool)
    for pair in listed:
        for region in pair:
            if fold(region) not in spelling:
                raise DataError(
                    f"forbidden: the study has no region '{region}'. {choices(region, regions)}"
                )
        start, end = (spelling[fold(region)] for region in pair)
        found |= (pairs["region"] == start) & (pairs["to_region"] == end)
    return found


def _require_whole(builder: Builder, staying: Rows, stated: Array, weight: Array) -> None:
    """Staying is whatever the moves leave, so a table's own value for it must agree."""
    values, setting = builder.values, builder.model.movement
    known, centre = (
        of(stated[:, staying["cell"]]).sum(axis=0) for of in (values.known, values.centre)
    )
    faults, where = Faults(), (*CELL_KEYS, *AXES)
    for at in np.flatnonzero(centre > np.where(np.isnan(known), 1 - 1e-10, 1 + 1e-10))[:1]:
        faults.add(
            f"movement: the moves from {staying.describe(at, where)} add up to {centre[at]:.4g}. "
            "Give chances in one period, which add up to at most 1; priors must centre on less."
        )
    if isinstance(setting, Table) and set(_PAIR) <= set(setting.rows):
        table = builder.checked_table("movement", setting.rows, staying)
        same = np.array(
            [fold(a) == fold(b) != "" for a, b in zip(*(table[k] for k in _PAIR), strict=True)]
        )
        table = table.take(same & ~table["estimate"])
        left = np.where(
            np.isnan(values.known(weight[:, staying["cell"]])).any(axis=0), np.nan, 1 - known
        )
        differs = covers(table, staying, table.present(KEYS)) & ~(
            np.abs(table["rate"][:, None] - left) <= 0.0201
        )
        faults.add_rows(
            table,
            differs.any(axis=1),
            lambda row: (
                f"staying is whatever the moves leave, which is not known to be "
                f"{show(table['rate'][row])}. Correct the moves, or remove this row."
            ),
        )
    faults.raise_any()


def _caution_on_untagged(builder: Builder) -> None:
    tidy = builder.tidy
    tracks = [rows for name, rows in tidy.tables.items() if TABLES[name].follows_fish]
    tagged = {*tidy.releases["release_region"], *labels_in(tracks, "region", "release_region")}
    for region in tidy.regions:
        if region not in tagged:
            builder.cautions.append(
                f"The region '{region}' has no releases and no archival tracks, so its F and "
                "abundance are hard to tell from the movement into it. Check its spelling; or add "
                "either, fix the movement, or join it to a neighbour with bp.io.pool."
            )
