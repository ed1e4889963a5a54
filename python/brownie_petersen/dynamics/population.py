"""Mortality in each cell, and the recruitment of each cohort."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.curves import Curves
from brownie_petersen.dynamics.fisheries import closed_cells, is_by_fishery, share_weights
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.packing import Packed
from brownie_petersen.dynamics.recruitment import first_abundance, recruits
from brownie_petersen.dynamics.setup import Setup
from brownie_petersen.dynamics.structured import resolve_rate
from brownie_petersen.model.quantities import QUANTITIES, Quantity
from brownie_petersen.model.structures import DecayingRatio, Estimate, Ratio, Separable
from brownie_petersen.study.tidy import Tidy, place_in
from brownie_petersen.tables.keys import AXES, CELL_KEYS
from brownie_petersen.tables.rows import Array, Rows, show

_PROBABILITY = QUANTITIES["shares"]


@dataclass(frozen=True)
class Population:
    data: dict[str, Any]
    cells: Rows
    """The study's cells, with `cell` and `cohort_number`."""
    fisheries: list[str]
    closed: Array
    """Fisheries by cells: where the data show no fishing."""
    is_modelled: Array
    no_harvest: Array
    no_release: Array
    no_share: Array
    """Where F, F′ and each fishery's share are sure to be zero; the last is fisheries by cells."""
    has_abundance: Array
    delta: Array
    """The entry of Stan's `delta` for each cell in each fishery, and then for all fisheries."""
    typical_abundance: float
    """An order of magnitude, for wide priors."""
    curves: Curves
    """The selectivities of F and F′."""

    def by_fishery(self, rows: Rows, place: Array, size: int) -> Array:
        """Places in a vector that lists `size` entries for each fishery, then for them all."""
        named = "fishery" in rows
        part = place_in(self.fisheries, rows["fishery"]) if named else len(self.no_share)
        return np.asarray(part * size + place)


@dataclass(frozen=True)
class _Rate:
    refs: Array
    """For each cell, or each cell in each fishery."""
    is_informed: Array
    is_zero: Array


def cell_keys(tidy: Tidy) -> list[str]:
    return (["cohort", "age"] if tidy.has_ages else ["time"]) + tidy.cells.present(AXES)


def lay_out_population(builder: Builder) -> Population:
    """F, F′, the fisheries' shares, M and recruitment, with what is reported of each.

    A rate is fixed at zero in a cell that is closed, or about which the data say nothing.
    """
    tidy, model, values = builder.tidy, builder.model, builder.values
    cells = tidy.cells.assign(cell=np.arange(len(tidy.cells)))
    cells = cells.assign(cohort_number=0 if tidy.has_plus_group else cells.unique(["cohort"])[1])
    fisheries = builder.fisheries
    closed = closed_cells(builder)
    harvest = _fishing_setting(builder)
    F_is_by_fishery = is_by_fishery(harvest, tidy) and len(fisheries) > 0

    modelled = _modelled(builder, cells, harvest)
    F = _harvest(builder, harvest, cells, modelled, closed, F_is_by_fishery)
    F_released, release_mortality = _catch_and_release(builder, cells, modelled)
    weights = _share_weights(builder, cells, modelled, closed, F.refs if F_is_by_fishery else None)
    no_share = (values.known(weights) == 0).reshape(closed.shape)
    packed = Packed.of(~no_share, weights.reshape(closed.shape))
    delta = np.append(packed.place, np.full(len(cells), packed.source.size))
    if model.form == "rates":
        M = _natural_mortality(builder, cells, modelled)
        _report_fishing(builder, cells, F.is_informed, F_released.is_informed, weights, delta)
    else:
        M = _survival(builder, cells)

    recruitment, has_abundance, typical_abundance = (
        recruits(builder, cells)
        if tidy.has_plus_group
        else first_abundance(builder, cells, modelled)
    )
    if _shows_no_fishing(builder.tidy) and model.F is None:  # later on, nothing shows how many died
        has_abundance &= cells["time"] <= _last_measured(builder.tidy, cells)
    _report_cells(builder, "abundance", cells, has_abundance)

    data = {
        "step": tidy.grid.step,
        "pulse": int(model.fishing == "pulse"),
        "is_survival_recovery": int(model.form != "rates"),
        "n_cell": len(cells),
        "n_cohort": len(tidy.cohorts[0]),
        "first_cell": Index(tidy.cohorts[0].source),
        "cohort_of_cell": Index(tidy.cohorts[1]),
        "recruitment_at": Refs(recruitment),
        "M_at": Refs(M),
        "F_released_at": Refs(F_released.refs),
        "release_mortality_at": Refs(release_mortality),
        "n_fishery": len(packed.source),
        "n_share_cell": packed.source.shape[1],
        "share_weight_at": Refs(weights[packed.source.ravel()]),
        "F_is_by_fishery": int(F_is_by_fishery),
        "F_at": Index(packed.column) if F_is_by_fishery else Refs(F.refs),
    }
    return Population(
        data,
        cells,
        fisheries,
        closed,
        modelled,
        F.is_zero,
        F_released.is_zero,
        no_share,
        has_abundance,
        delta,
        typical_abundance,
        builder.curves,
    )


def _shows_no_fishing(tidy: Tidy) -> bool:
    """Scanning alone gives abundance at each release, and so only the survival between two."""
    return tidy.only_scanned and not tidy.get("catch") and not tidy.has_plus_group


def _is_tagged_late(tidy: Tidy) -> bool:
    return bool(tidy.releases.get("timing", 0.0).any())


def _last_measured(tidy: Tidy, cells: Rows) -> Array:
    """For each cell, the time of its cohort's last release or index."""
    last = np.full(len(cells), -np.inf)
    for rows, event in ((tidy.releases, "release"), (tidy.get("indices"), "")):
        cell = tidy.cell_of(rows, event) if rows else np.arange(0)
        np.maximum.at(last, cells["cohort_number"][cell[cell >= 0]], cells["time"][cell[cell >= 0]])
    return np.asarray(last[cells["cohort_number"]])


def _fishing_setting(builder: Builder) -> Any:
    model, keys = builder.model, cell_keys(builder.tidy)
    if model.F is None and _shows_no_fishing(builder.tidy) and _is_tagged_late(builder.tidy):
        builder.notes.append(
            "Fish were tagged within periods, so each cohort has one survival. The abundance of "
            "one that was tagged once is that on its date of release."
        )
        return Estimate(builder.tidy.cells.present(["cohort", *AXES]))
    if model.form == "rates":
        return _by_default(builder) if model.F is None else model.F
    keys += ["fishery"] * (len(builder.fisheries) > 1)
    return Estimate(keys) if model.recovery is None else model.recovery


def _survival(builder: Builder, cells: Rows) -> Array:
    """Nothing shows who survives the last period in which a tag could come back."""
    tidy, setting = builder.tidy, builder.model.survival
    visited = tidy.visited
    later = visited.assign(period=visited["period"] + 1)
    goes_on = np.isin(
        cells["cell"], visited["cell"][visited.find(later, ["release", "period"]) >= 0]
    )
    refs = builder.values.fix(1.0, len(cells))
    setting = Estimate(cell_keys(tidy)) if setting is None else setting
    refs[goes_on] = builder.estimated("survival", setting, cells.take(goes_on)).refs
    return refs


def _by_default(setup: Setup, is_kept: bool = True) -> Estimate | Separable:
    """With a plus group, untagged cohorts take part, so their F is tied to the tagged ones'."""
    if not setup.tidy.has_plus_group:
        return Estimate(cell_keys(setup.tidy))
    if not is_kept:
        return Separable() if setup.has_platoons or not setup.platoons else Estimate("time")
    return Separable(by_fishery=bool(setup.platoons) and len(setup.tidy.labels["fishery"]) > 1)


def _harvest(
    builder: Builder, setting: Any, cells: Rows, modelled: Array, closed: Array, by_fishery: bool
) -> _Rate:
    informed = modelled & _informed(builder, cells, setting, builder.model.F_unmixed)
    if _shows_no_fishing(builder.tidy) and builder.model.F is None:
        last = _last_measured(builder.tidy, cells)
        informed = cells["time"] < last
        if _is_tagged_late(builder.tidy):
            # The time between two releases then takes in the last period.
            spans = np.isin(cells["cohort_number"], cells["cohort_number"][informed])
            informed = spans & (cells["time"] <= last)
    fished = informed & ~(closed if by_fishery else closed.all(axis=0, keepdims=True))
    each = cells.cross("fishery", builder.fisheries) if by_fishery else cells
    refs = builder.values.fix(0.0, len(each))
    if builder.model.form == "rates":
        refs = _rate_at(builder, "F", setting, each, fished.ravel())
    else:
        refs[fished.ravel()] = builder.estimated(
            "recovery", setting, each.take(fished.ravel())
        ).refs
    no_F = (builder.values.known(refs) == 0).reshape(fished.shape).all(axis=0)
    return _Rate(refs, informed, (informed & no_F) | closed.all(axis=0))


def _catch_and_release(builder: Builder, cells: Rows, modelled: Array) -> tuple[_Rate, Array]:
    """F′, and the refs of the share that dies after release."""
    model, deaths = builder.model, builder.values.fix(0.0, len(cells))
    if "released" not in builder.tidy.fates:
        return _Rate(deaths, np.zeros_like(modelled), np.ones_like(modelled)), deaths
    setting = _by_default(builder, False) if model.F_released is None else model.F_released
    unmixed = model.F_released_unmixed or model.F_unmixed
    informed = modelled & _informed(builder, cells, setting, unmixed)
    refs = _rate_at(builder, "F_released", setting, cells, informed)
    dying = builder.estimated("release_mortality", model.release_mortality, cells.take(informed))
    deaths[informed] = dying.refs
    return _Rate(refs, informed, (builder.values.known(refs) == 0) & informed), deaths


def _share_weights(
    builder: Builder, cells: Rows, modelled: Array, closed: Array, F_by_fishery: Array | None
) -> Array:
    if F_by_fishery is not None:
        if builder.model.shares is not None:
            raise DataError("shares cannot be set when F is by fishery, since F then gives them.")
        return F_by_fishery
    if len(fisheries := builder.fisheries) < 2:
        return builder.values.fix(1.0, len(cells))
    # Fish may still be caught and let go where no fishery keeps any.
    is_open = modelled & (~closed | (closed.all(axis=0) & ("released" in builder.tidy.fates)))
    return share_weights(builder, cells.cross("fishery", fisheries), is_open.ravel())


def _report_fishing(
    builder: Builder,
    cells: Rows,
    has_F: Array,
    has_release: Array,
    share_weights: Array,
    delta: Array,
) -> None:
    keys, fisheries = cell_keys(builder.tidy), builder.fisheries
    is_split = not _has_no_M(builder)  # or else F holds all mortality
    for name, shown, quantity in (
        ("F", has_F & is_split, None),
        ("exploitation", has_F & is_split, _PROBABILITY),
        ("survival", has_F & (is_split or not builder.model.given_recapture), _PROBABILITY),
        ("F_released", has_release, None),
        ("F_adjusted", has_F & has_release, None),
    ):
        _report_cells(builder, name, cells, shown, quantity)
    if len(fisheries) > 1 and not builder.has_platoons and builder.matters(share_weights).any():
        shown = builder.values.known(share_weights) != 0
        each = cells.cross("fishery", fisheries).take(shown)
        builder.report("shares", each, [*keys, "fishery"], "delta", delta[np.flatnonzero(shown)])


def _report_cells(
    builder: Builder, name: str, cells: Rows, shown: Array, quantity: Quantity | None = None
) -> None:
    """With platoons, each cell is reported as a whole, under its number in the first platoon."""
    output = f"whole_{name}" if builder.has_platoons else name
    if name in ("F", "exploitation", "survival", "abundance") or not builder.has_platoons:
        builder.report(
            name,
            cells.take(shown),
            cell_keys(builder.tidy),
            output,
            np.flatnonzero(shown),
            quantity,
        )


def _rate_at(builder: Builder, name: str, setting: Any, cells: Rows, wanted: Array) -> Array:
    refs = builder.values.fix(0.0, len(cells))
    refs[wanted] = resolve_rate(builder, name, setting, cells.take(wanted)).refs
    return refs


def _modelled(builder: Builder, cells: Rows, harvest: Any) -> Array:
    """All cells, less those of untagged cohorts if nothing ties their F to a tagged one."""
    tagged = np.isin(cells["cohort_number"], cells["cohort_number"][builder.tidy.periods["cell"]])
    if popups := builder.tidy.get("popups"):
        tagged |= np.isin(
            cells["cohort_number"], cells["cohort_number"][builder.tidy.cell_of(popups, "release")]
        )
    keys = set(harvest.by) if isinstance(harvest, Estimate) else set()
    if tagged.all() or not ("cohort" in keys or keys >= {"age", "time"}) or harvest.breaks:
        return np.ones(len(cells), dtype=bool)
    cohorts = ", ".join(map(show, np.unique(cells["cohort"][~tagged])))
    builder.cautions.append(
        f"The catch of cohorts with no releases is left out ({cohorts}): with F free in each "
        "cohort, nothing could tell their F from their abundance. F=bp.Separable() would use it."
    )
    return tagged


def _informed(setup: Setup, cells: Rows, setting: Any, unmixed: Any) -> Array:
    """Leaves out free rates that meet no mixed tag and no catch, which would echo the prior."""
    tidy = setup.tidy
    is_free = isinstance(setting, Estimate | Separable) and not is_by_fishery(setting, tidy)
    if not is_free or isinstance(unmixed, Ratio | DecayingRatio) or tidy.has_plus_group:
        return np.ones(len(cells), dtype=bool)
    mixed = tidy.visited["cell"][setup.mixing.is_mixed(tidy.visited)]
    informed = np.isin(cells["cell"], mixed)
    if catch := tidy.get("catch"):
        informed |= np.isin(cells["cohort_number"], cells["cohort_number"][tidy.cell_of(catch)])
    return informed


def _has_no_M(setup: Setup) -> bool:
    """Whether it is not given, and the data cannot tell it from F or are blind to it."""
    is_blind = setup.model.given_recapture and not setup.tidy.get("catch")
    return setup.model.M is None and (is_blind or _shows_no_fishing(setup.tidy))


def _natural_mortality(builder: Builder, cells: Rows, modelled: Array) -> Array:
    tidy, setting = builder.tidy, builder.model.M
    if _has_no_M(builder):
        return builder.values.fix(0.0, len(cells))
    if setting is None and builder.seen.has_ages:
        ages = np.unique(np.minimum(tidy.releases["release_age"], tidy.horizon.plus_age))
        setting = Estimate("age", list(ages[: max(len(ages) - 1, 1)]))
    resolved = resolve_rate(
        builder, "M", Estimate() if setting is None else setting, cells.take(modelled)
    )
    if builder.model.M_mean and not np.isnan(builder.values.known(resolved.refs)).any():
        builder.notes.append("M_mean has no effect: M is fixed.")
    keys = [*resolved.keys, *cells.present(["age"])]
    if set(keys) >= set(CELL_KEYS):
        keys.remove("time")
    builder.report("M", cells.take(modelled), keys, "M", np.flatnonzero(modelled))
    refs = builder.values.fix(0.0, len(cells))
    refs[modelled] = resolved.refs
    return refs
