"""Movement between regions: its matrices, and the indexes by which fish follow them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults, choices
from brownie_petersen.basics.rows import CELL_KEYS, KEYS, Array, Rows, show
from brownie_petersen.files.cells import fold
from brownie_petersen.layout.population import Population
from brownie_petersen.layout.resolver import Resolver
from brownie_petersen.model.description import describe
from brownie_petersen.model.priors import Prior
from brownie_petersen.model.quantities import MOVEMENT_ODDS
from brownie_petersen.model.structures import Estimate
from brownie_petersen.model.table import Table
from brownie_petersen.study.coverage import covering_rows, covers, require_keys, require_labels

_PAIR = ("region", "to_region")


@dataclass(frozen=True)
class Moves:
    data: dict[str, Any]
    move: Array
    """Regions by cells: the entry of Stan's `movement` that leads from the cell to the region."""
    is_open: Array
    """The same shape: false where that move cannot happen."""

    def _region(self, cell: Array) -> Array:
        return np.asarray(cell * len(self.move) // self.move.shape[1])

    def steps(
        self, run_name: str, name: str, cell: Array, run: Array, origin: Array
    ) -> dict[str, Any]:
        """The indexes of `survivors_who_move`, for elements in these cells and runs."""
        lengths, n_region = np.bincount(run, minlength=origin.shape[1]), len(self.move)
        first, steps = (
            np.cumsum(lengths) - lengths,
            np.arange(lengths.max(initial=1) - 1 if n_region else 0),
        )
        entry = first + np.minimum(steps[:, None], lengths - 1)
        origin = origin[:n_region]
        place = (np.arange(len(run)) - first[run]) * len(first) + run
        move = np.empty((0, 0, len(first)), dtype=int)
        if n_region:
            move = self.move[self._region(cell[first]), cell[entry[:, origin]]]
        return {
            f"n_{run_name}_step": len(steps),
            f"{run_name}_entry": entry,
            f"{run_name}_origin": origin,
            f"{run_name}_move": move,
            f"{name}_place": place if n_region else place[:0],
        }

    def reached(self, periods: Rows) -> Array:
        """Whether any fish of the release can be in each of a study's `periods`."""
        reached = periods["at_home"] & (periods["period"] == 0)
        if not len(self.move):
            return np.ones(len(periods), dtype=bool)
        for period in range(periods["period"].max()):
            now = np.flatnonzero(periods["period"] == period + 1).reshape(-1, len(self.move))
            flows = self.is_open[:, periods["cell"][now - 1]] & reached[now - 1]
            reached[now] = flows.any(axis=2).T
        return np.asarray(reached)


def lay_out_movement(resolver: Resolver, population: Population) -> Moves:
    tidy, pool, regions = resolver.tidy, resolver.pool, resolver.tidy.regions
    cells, (firsts, cohort) = population.cells, tidy.cohorts
    shape = (len(regions), len(cells))
    stated, weight = (pool.fix(0.0, len(regions) * len(cells)) for _ in range(2))
    row, n_row = np.zeros(len(cells), dtype=int), 0
    if regions:
        season = np.round(cells["time"] % 1, 6)
        pairs = cells.assign(season=season).cross("to_region", regions)
        # Fish move at the end of every period but their cohort's last.
        moving = np.tile(population.is_modelled & (np.diff(cohort, append=-1) == 0), len(regions))
        stays = pairs["region"] == pairs["to_region"]
        weight[stays] = pool.fix(1.0)
        leaves = moving & ~stays
        stated[leaves], weight[leaves], keys = _chances(resolver, pairs.take(leaves))
        _require_whole(
            resolver, pairs.take(moving & stays), stated.reshape(shape), weight.reshape(shape)
        )
        both = np.concatenate([stated.reshape(shape), weight.reshape(shape)])
        _, first, row = np.unique(both, axis=1, return_index=True, return_inverse=True)
        row, n_row = row.ravel(), len(first)
    move = np.arange(len(regions))[:, None] * n_row + row
    is_open = (pool.known(stated) != 0) | (pool.known(weight) != 0)
    if regions and (resolver.matters(stated) | resolver.matters(weight)).any():
        resolver.report(
            "movement", pairs.take(moving), [*keys, *_PAIR], "movement", move.ravel()[moving]
        )
        _caution_on_untagged(resolver)
    if len(regions) > 1:
        how = describe("movement", resolver.model.movement)
        resolver.notes.append(
            f"Survivors move between regions at the end of each period. Movement is {how}."
        )
    data: dict[str, Any] = {"n_region": len(regions), "n_movement_row": n_row}
    for name, refs in (("stated_movement_at", stated), ("movement_weight_at", weight)):
        data[name] = refs.reshape(shape)[:, first].ravel() if regions else refs
    moves = Moves(data, move, is_open.reshape(shape))
    each = len(firsts) // max(len(regions), 1)
    origin = np.arange(len(regions))[:, None] * each + np.arange(len(firsts)) % max(each, 1)
    return Moves(
        data | moves.steps("cohort", "cell", cells["cell"], cohort, origin), move, moves.is_open
    )


def _chances(resolver: Resolver, pairs: Rows) -> tuple[Array, Array, list[str]]:
    """For each move, refs of a stated chance and of odds against staying; one of them is zero."""
    setting, pool = resolver.model.movement, resolver.pool
    stated, odds = pool.fix(0.0, len(pairs)), pool.fix(0.0, len(pairs))
    if isinstance(setting, float):
        return pool.fix(setting, len(pairs)), odds, []
    if isinstance(setting, Table):
        table = _checked_table(resolver, setting.rows, pairs)
        keys = table.present(KEYS)
        free = table["estimate"][covering_rows(table, pairs)]
        stated[~free] = resolver.resolve("movement", table, pairs.take(~free)).refs
        odds[free] = resolver.resolve("movement_odds", table, pairs.take(free), MOVEMENT_ODDS).refs
        return stated, odds, keys
    setting = Estimate(prior=setting) if isinstance(setting, Prior | None) else setting
    assert isinstance(setting, Estimate)
    each = Estimate([*setting.by, *_PAIR], setting.breaks, setting.prior)
    require_keys("movement", list(setting.by), pairs)
    if len(pairs):
        resolver.levels(
            "movement", setting, pairs
        )  # so that a wrong break is named for the setting
    if "season" in setting.by and len(set(pairs["season"])) == 1:
        resolver.cautions.append(
            "Movement by season has no effect: every period starts in the same season."
        )
    is_open = ~_forbidden(getattr(setting, "forbidden", ()), pairs, resolver.tidy.regions)
    if setting.prior:
        stated[is_open] = resolver.resolve("movement", each, pairs.take(is_open)).refs
    else:
        odds[is_open] = resolver.resolve(
            "movement_odds", each, pairs.take(is_open), MOVEMENT_ODDS
        ).refs
    return stated, odds, list(setting.by)


def _checked_table(resolver: Resolver, table: Rows, pairs: Rows) -> Rows:
    faults = Faults()
    table = resolver.tidy.grid.snap_rows(table, faults)
    faults.raise_any()
    require_keys("movement", table.present(KEYS), pairs)
    require_labels(table, resolver.labels)
    return table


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


def _require_whole(resolver: Resolver, staying: Rows, stated: Array, weight: Array) -> None:
    """Staying is whatever the moves leave, so a table's own value for it must agree."""
    pool, setting = resolver.pool, resolver.model.movement
    known, centre = (of(stated[:, staying["cell"]]).sum(axis=0) for of in (pool.known, pool.centre))
    faults, where = Faults(), (*CELL_KEYS, "region")
    for at in np.flatnonzero(centre > np.where(np.isnan(known), 1 - 1e-10, 1 + 1e-10))[:1]:
        faults.add(
            f"movement: the moves from {staying.describe(at, where)} add up to {centre[at]:.4g}. "
            "Give chances in one period, which add up to at most 1; priors must centre on less."
        )
    if isinstance(setting, Table) and set(_PAIR) <= set(setting.rows):
        table = _checked_table(resolver, setting.rows, staying)
        same = np.array(
            [fold(a) == fold(b) != "" for a, b in zip(*(table[k] for k in _PAIR), strict=True)]
        )
        table = table.take(same & ~table["estimate"])
        left = np.where(
            np.isnan(pool.known(weight[:, staying["cell"]])).any(axis=0), np.nan, 1 - known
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


def _caution_on_untagged(resolver: Resolver) -> None:
    tidy = resolver.tidy
    tagged = {*tidy.releases["release_region"], *(tidy.archival["region"] if tidy.archival else ())}
    for region in tidy.regions:
        if region not in tagged:
            resolver.cautions.append(
                f"The region '{region}' has no releases and no archival tracks, so its F and "
                "abundance are hard to tell from the movement into it. Check its spelling; or add "
                "either, fix the movement, or join it to a neighbour with bp.io.pool."
            )
