"""Mortality in each cell."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.rows import CELL_KEYS, Array, Rows, show
from brownie_petersen.layout.fisheries import is_by_fishery, share_weights
from brownie_petersen.layout.resolver import Resolver
from brownie_petersen.layout.structured import resolve_rate
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.model.structures import Estimate, Ratio, Separable
from brownie_petersen.study.tidy import Tidy

_PROBABILITY = QUANTITIES["shares"]


@dataclass(frozen=True)
class Population:
    data: dict[str, Any]
    cells: Rows
    """The study's cells, with `cell` and `owner` (the cohort's number)."""
    fisheries: list[str]
    is_modelled: Array
    no_harvest: Array
    no_release: Array
    no_share: Array
    """Where F, F′ and each fishery's share are sure to be zero; the last is fisheries by cells."""


def cell_keys(tidy: Tidy) -> list[str]:
    return (["cohort", "age"] if tidy.has_ages else ["time"]) + tidy.cells.present(["region"])


def lay_out_population(resolver: Resolver) -> Population:
    tidy, model, pool = resolver.tidy, resolver.model, resolver.pool
    fisheries, keys = resolver.labels["fishery"], cell_keys(tidy)
    cells = tidy.cells.assign(
        cell=np.arange(len(tidy.cells)), owner=tidy.cells.unique(["cohort"])[1]
    )
    harvest = Estimate(keys) if model.F is None else model.F
    release = Estimate(keys) if model.F_released is None else model.F_released
    modelled = _modelled(resolver, cells, harvest)
    closed = tidy.closed(fisheries)
    by_fishery = cells.cross("fishery", fisheries or [""])

    F_is_by_fishery = is_by_fishery(harvest, tidy) and len(fisheries) > 0
    has_F = modelled & _informed(resolver, cells, harvest, model.F_unmixed)
    fished = has_F & ~(closed if F_is_by_fishery else closed.all(axis=0))
    F_at = _rate_at(
        resolver, "F", harvest, by_fishery if F_is_by_fishery else cells, fished.ravel()
    )
    no_F = (pool.known(F_at) == 0).reshape(len(closed) if F_is_by_fishery else 1, -1).all(axis=0)

    F_released_at, release_mortality_at = pool.fix(0.0, len(cells)), pool.fix(0.0, len(cells))
    has_release = np.zeros(len(cells), dtype=bool)
    if "released" in tidy.fates:
        unmixed = model.F_released_unmixed or model.F_unmixed
        has_release = modelled & _informed(resolver, cells, release, unmixed)
        F_released_at = _rate_at(resolver, "F_released", release, cells, has_release)
        release_mortality_at[has_release] = resolver.estimated(
            "release_mortality", model.release_mortality, cells.take(has_release)
        ).refs

    if F_is_by_fishery:
        if model.shares is not None:
            raise DataError("shares cannot be set when F is by fishery, since F then gives them.")
        share_weight_at = F_at
    elif len(fisheries) > 1:
        # Fish may still be caught and let go where no fishery keeps any.
        is_open = modelled & (~closed | (closed.all(axis=0) & ("released" in tidy.fates)))
        share_weight_at = share_weights(resolver, by_fishery, is_open.ravel())
    else:
        share_weight_at = pool.fix(1.0, len(cells))
    no_share = (pool.known(share_weight_at) == 0).reshape(closed.shape)

    M_at = _natural_mortality(resolver, cells, modelled)
    for name, shown, quantity in (
        ("F", has_F, None),
        ("exploitation", has_F, _PROBABILITY),
        ("survival", has_F, _PROBABILITY),
        ("F_released", has_release, None),
        ("F_adjusted", has_F & has_release, None),
    ):
        resolver.report(name, cells.take(shown), keys, name, np.flatnonzero(shown), quantity)
    if len(fisheries) > 1 and resolver.matters(share_weight_at).any():
        shown = ~no_share.ravel()
        resolver.report(
            "shares", by_fishery.take(shown), [*keys, "fishery"], "share", np.flatnonzero(shown)
        )

    data = {
        "step": tidy.grid.step,
        "pulse": int(model.fishing == "pulse"),
        "n_cell": len(cells),
        "n_cohort": len(tidy.cohorts[0]),
        "first_cell": tidy.cohorts[0].source,
        "cohort_of_cell": tidy.cohorts[1],
        "M_at": M_at,
        "F_released_at": F_released_at,
        "release_mortality_at": release_mortality_at,
        "n_fishery": len(closed),
        "F_is_by_fishery": int(F_is_by_fishery),
        "F_at": F_at,
        "share_weight_at": share_weight_at,
    }
    no_harvest = (has_F & no_F) | closed.all(axis=0)
    no_release = (pool.known(F_released_at) == 0) & (has_release | ("released" not in tidy.fates))
    return Population(data, cells, fisheries, modelled, no_harvest, no_release, no_share)


def _rate_at(resolver: Resolver, name: str, setting: Any, cells: Rows, wanted: Array) -> Array:
    refs = resolver.pool.fix(0.0, len(cells))
    refs[wanted] = resolve_rate(resolver, name, setting, cells.take(wanted)).refs
    return refs


def _modelled(resolver: Resolver, cells: Rows, harvest: Any) -> Array:
    """All cells, less those of untagged cohorts if nothing ties their F to a tagged one."""
    tagged = np.isin(cells["owner"], cells["owner"][resolver.tidy.periods["cell"]])
    keys = set(harvest.by) if isinstance(harvest, Estimate) else set()
    if tagged.all() or not ("cohort" in keys or keys >= {"age", "time"}) or harvest.breaks:
        return np.ones(len(cells), dtype=bool)
    cohorts = ", ".join(map(show, np.unique(cells["cohort"][~tagged])))
    resolver.cautions.append(
        f"The catch of cohorts with no releases is left out ({cohorts}): with F free in each "
        "cohort, nothing could tell their F from their abundance. F=bp.Separable() would use it."
    )
    return tagged


def _informed(resolver: Resolver, cells: Rows, setting: Any, unmixed: Any) -> Array:
    """Leaves out free rates that meet no mixed tag and no catch, which would echo the prior."""
    tidy = resolver.tidy
    is_free = isinstance(setting, Estimate | Separable) and not is_by_fishery(setting, tidy)
    if not is_free or isinstance(unmixed, Ratio):
        return np.ones(len(cells), dtype=bool)
    mixed = tidy.visited["cell"][tidy.visited["period"] >= resolver.model.mixing]
    informed = np.isin(cells["cell"], mixed)
    if tidy.catch is not None:
        informed |= np.isin(cells["owner"], cells["owner"][tidy.cell_of(tidy.catch)])
    return informed


def _natural_mortality(resolver: Resolver, cells: Rows, modelled: Array) -> Array:
    tidy, setting = resolver.tidy, resolver.model.M
    if setting is None and tidy.has_ages:
        ages = np.unique(tidy.releases["release_age"])
        setting = Estimate("age", list(ages[: max(len(ages) - 1, 1)]))
    resolved = resolve_rate(
        resolver, "M", Estimate() if setting is None else setting, cells.take(modelled)
    )
    keys = [*resolved.keys, *cells.present(["age"])]
    if set(keys) >= set(CELL_KEYS):
        keys.remove("time")
    resolver.report("M", cells.take(modelled), keys, "M", np.flatnonzero(modelled))
    refs = resolver.pool.fix(0.0, len(cells))
    refs[modelled] = resolved.refs
    return refs
