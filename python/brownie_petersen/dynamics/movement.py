"""The movement matrices: from the chance of each move, or from rates between neighbours."""

from dataclasses import replace
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import Faults
from brownie_petersen.basics.printing import listed
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.indexes import Refs
from brownie_petersen.dynamics.neighbours import PAIR, listed_pairs, rates_of
from brownie_petersen.dynamics.population import Population
from brownie_petersen.dynamics.routes import Moves
from brownie_petersen.dynamics.values import Values
from brownie_petersen.model.description import describe
from brownie_petersen.model.movement import HomeFidelity, Movement
from brownie_petersen.model.priors import Prior
from brownie_petersen.model.quantities import MOVEMENT_ODDS, MULTIPLIER
from brownie_petersen.model.rate_table import Table
from brownie_petersen.model.structures import Estimate, RandomEffect, RandomWalk
from brownie_petersen.study.coverage import covering_rows, covers, require_keys
from brownie_petersen.study.registry import TABLES
from brownie_petersen.study.tidy import Tidy, labels_in, place_in
from brownie_petersen.tables.cells import fold
from brownie_petersen.tables.keys import AXES, CELL_KEYS, KEYS
from brownie_petersen.tables.rows import Array, Rows, show

_REFS = ("stated_movement", "movement_weight", "movement_rate", "advection")
_FACTORS = ("rate_factor", "advection_factor")


def lay_out_movement(builder: Builder, population: Population) -> Moves:
    """The matrix of each cohort and period.

    A move has a stated chance, or a weight by which it shares what the stated ones leave; staying
    has the weight 1. Or it has a rate, which its weight multiplies. Equal matrices are one.
    """
    tidy, cells = builder.tidy, population.cells
    regions, setting = tidy.regions, builder.model.movement
    has_rates, size = getattr(setting, "_has_rates", False), len(regions)
    if not regions:
        return Moves({}, regions, False, np.arange(0), *np.zeros((2, 0, len(cells)), dtype=int))
    occasions, occasion = _occasions(tidy, population)
    pairs = occasions.cross("region", regions).cross("to_region", regions)
    parts, keys = _parts(builder, pairs, has_rates)
    # Each part is now occasions by origins by destinations.
    parts = {name: part.reshape(size, size, -1).T for name, part in parts.items()}
    alike = np.hstack([part.reshape(len(occasions), -1) for part in parts.values()])
    _, first, of_occasion = np.unique(alike, axis=0, return_index=True, return_inverse=True)
    parts = {name: part[first] for name, part in parts.items()}
    entry = np.arange(size**2 * len(first)).reshape(size, -1, size).transpose(1, 2, 0)
    matrix, origin = of_occasion.ravel()[occasion], place_in(regions, cells["region"])
    is_open = _open(builder.values, parts, has_rates)[matrix, origin].T
    if builder.matters(np.concatenate([parts[name] for name in _REFS])).any():
        index = entry[of_occasion.ravel()].T.ravel()
        shown = pairs["moves"]
        builder.report("movement", pairs.take(shown), [*keys, *PAIR], "movement", index[shown])
        _caution_on_untagged(builder)
    if size > 1:
        how = describe("movement", setting)
        builder.notes.append(
            f"Survivors move between regions at the end of each period. Movement is {how}."
        )
    in_order = {name: part.transpose(2, 0, 1).ravel() for name, part in parts.items()}
    have_homes = isinstance(setting, HomeFidelity)
    data = {
        "n_region": size,
        "n_movement_row": len(first) * size,
        "moves_are_rates": int(has_rates),
        "have_homes": int(have_homes),
        **{f"{name}_at": Refs(in_order[name]) for name in _REFS},
        **{name: in_order[name].astype(float) for name in _FACTORS},
    }
    return Moves(data, regions, have_homes, matrix, entry[matrix, origin].T, is_open)


def _occasions(tidy: Tidy, population: Population) -> tuple[Rows, Array]:
    """Each cohort and period at whose end fish move; and for each cell its own, or else any."""
    cells = population.cells
    if tidy.has_plus_group:
        goes_on = cells["time"] < cells["time"].max()
    else:
        goes_on = np.diff(tidy.cohorts[1], append=-1) == 0
    cells = cells.assign(season=np.round(cells["time"] % 1, 6))
    cells = cells.assign(moves=population.is_modelled & goes_on)
    moving = cells.take(cells["moves"] if cells["moves"].any() else np.arange(1))
    occasions, _ = moving.unique(CELL_KEYS)
    return occasions, np.maximum(occasions.find(cells, cells.present(CELL_KEYS)), 0)


def _parts(builder: Builder, pairs: Rows, has_rates: bool) -> tuple[dict[str, Array], list[str]]:
    """For every move on every occasion, all that Stan needs; and the keys that it varies by."""
    setting, values = builder.model.movement, builder.values
    parts = {name: values.fix(0.0, len(pairs)) for name in _REFS}
    parts |= {name: np.zeros(len(pairs)) for name in _FACTORS}
    stays = pairs["region"] == pairs["to_region"]
    leaves, keys = pairs["moves"] & ~stays, []
    if isinstance(setting, Prior | None):
        setting = Estimate(prior=setting)
    if isinstance(setting, Estimate):
        _require_fitting_keys(builder, setting, pairs.take(leaves))
        forbidden = getattr(setting, "forbidden", ())
        leaves &= ~listed_pairs("forbidden", forbidden, pairs, builder.tidy.regions)
    if has_rates and isinstance(setting, Movement):
        leaves, found = rates_of(builder, setting, pairs, leaves)
        found["movement_weight"], keys = values.fix(1.0, leaves.sum()), list(setting.by)
    else:
        found, keys = _chances(builder, setting, pairs.take(leaves))
        parts["movement_weight"][stays] = values.fix(1.0)
    if effect := getattr(setting, "effect", None):
        factor = builder.estimated(
            "movement_effect", _around_1(effect), pairs.take(leaves), MULTIPLIER
        )
        found["movement_weight"] = values.multiply(found["movement_weight"], factor.refs)
        keys += factor.keys
    for name, part in found.items():
        parts[name][leaves] = part
    if not has_rates:
        stated, weight = (parts[name].reshape(len(builder.tidy.regions), -1) for name in _REFS[:2])
        origins = pairs.take(np.arange(stated.shape[1]))
        staying = origins.assign(to_region=origins["region"]).take(origins["moves"])
        _require_whole(builder, staying, stated[:, origins["moves"]], weight[:, origins["moves"]])
    return parts, keys


def _around_1(effect: Any) -> Any:
    if isinstance(effect, RandomEffect):
        return replace(effect, median=1.0)
    return replace(effect, start=1.0) if isinstance(effect, RandomWalk) else effect


def _open(values: Values, parts: dict[str, Array], has_rates: bool) -> Array:
    """Which moves can happen in one period. By rates, a fish can cross any number of borders."""
    stated, weight = (values.known(parts[name]) != 0 for name in _REFS[:2])
    is_open = stated | weight
    if has_rates:
        is_open |= np.eye(is_open.shape[1], dtype=bool)
        while ((further := is_open @ is_open) > is_open).any():
            is_open = further
    return np.asarray(is_open)


def _require_fitting_keys(builder: Builder, setting: Estimate, pairs: Rows) -> None:
    require_keys("movement", list(setting.by), pairs)
    if len(pairs):  # so that a wrong break is named for the setting
        builder.levels("movement", setting, pairs)
    if "season" in setting.by and len(set(pairs["season"])) == 1:
        builder.cautions.append(
            "Movement by season has no effect: every period starts in the same season."
        )


def _chances(builder: Builder, setting: Any, pairs: Rows) -> tuple[dict[str, Array], list[str]]:
    """For each move, refs of a stated chance and of odds against staying; one of them is zero."""
    values, keys = builder.values, []
    stated, odds = values.fix(0.0, len(pairs)), values.fix(0.0, len(pairs))
    if isinstance(setting, float):
        stated = values.fix(setting, len(pairs))
    elif isinstance(setting, Table):
        table = builder.checked_table("movement", setting.rows, pairs)
        keys, free = table.present(KEYS), table["estimate"][covering_rows(table, pairs)]
        stated[~free] = builder.resolve("movement", table, pairs.take(~free)).refs
        odds[free] = builder.resolve("movement_odds", table, pairs.take(free), MOVEMENT_ODDS).refs
    else:
        keys, each = list(setting.by), Estimate([*setting.by, *PAIR], setting.breaks, setting.prior)
        if setting.prior:
            stated = builder.resolve("movement", each, pairs).refs
        else:
            odds = builder.resolve("movement_odds", each, pairs, MOVEMENT_ODDS).refs
    return {"stated_movement": stated, "movement_weight": odds}, keys


def _require_whole(builder: Builder, staying: Rows, stated: Array, weight: Array) -> None:
    """Staying is whatever the moves leave, so a table's own value for it must agree."""
    values, setting = builder.values, builder.model.movement
    known, centre = values.known(stated).sum(axis=0), values.centre(stated).sum(axis=0)
    faults, where = Faults(), (*CELL_KEYS, *AXES)
    for at in np.flatnonzero(centre > np.where(np.isnan(known), 1 - 1e-10, 1 + 1e-10))[:1]:
        faults.add(
            f"movement: the moves from {staying.describe(at, where)} add up to {centre[at]:.4g}. "
            "Give chances in one period, which add up to at most 1; priors must centre on less."
        )
    if isinstance(setting, Table) and set(PAIR) <= set(setting.rows):
        table = builder.checked_table("movement", setting.rows, staying)
        same = np.array(
            [fold(a) == fold(b) != "" for a, b in zip(*(table[k] for k in PAIR), strict=True)]
        )
        table = table.take(same & ~table["estimate"])
        left = np.where(np.isnan(values.known(weight)).any(axis=0), np.nan, 1 - known)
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
    """On a grid, the same few rates hold everywhere, so a region needs no releases of its own."""
    tidy = builder.tidy
    tracks = [rows for name, rows in tidy.tables.items() if TABLES[name].follows_fish]
    tagged = {*tidy.releases["release_region"], *labels_in(tracks, "region", "release_region")}
    bare = [f"'{region}'" for region in tidy.regions if region not in tagged]
    if bare and not getattr(builder.model.movement, "grid", None):
        others = f" The same goes for {listed(bare[1:])}." * (len(bare) > 1)
        builder.cautions.append(
            f"The region {bare[0]} has no releases and no archival tracks, so its F and "
            "abundance are hard to tell from the movement into it. Check its spelling; or add "
            f"either, fix the movement, or join it to a neighbour with bp.io.pool.{others}"
        )
