"""How fish enter the population, and with a plus group how they pass from age to age."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.dynamics.setup import Setup
from brownie_petersen.model.priors import LogNormal
from brownie_petersen.model.quantities import QUANTITIES, Quantity
from brownie_petersen.model.structures import Estimate, RandomEffect
from brownie_petersen.study.tidy import Tidy, place_in
from brownie_petersen.tables.keys import AXES
from brownie_petersen.tables.rows import Array, Rows, run_ends, runs, stack, sum_by


class Entry(NamedTuple):
    refs: Array
    """Each cohort's first abundance in each region."""
    has_abundance: Array
    """For each cell, whether any data set its scale."""
    typical: float
    """The greatest catch on which a prior was centred, or 1."""


def first_abundance(builder: Builder, cells: Rows, modelled: Array) -> Entry:
    """Each cohort enters in its first cell.

    A cohort that is neither caught nor scanned has an abundance of 1, which stands for any.
    """
    tidy, setting = builder.tidy, builder.model.abundance
    first_cells = cells.take(tidy.cohorts[0].source)
    refs = builder.values.fix(1.0, len(first_cells))
    caught = np.zeros(len(cells))
    if catch := tidy.get("catch"):
        cell = tidy.cell_of(catch)
        caught = sum_by(cells["cohort_number"][cell], catch["catch"] * modelled[cell], len(cells))
    if scanned := tidy.get("scanned"):
        cohorts = cells["cohort_number"][tidy.cell_of(scanned)]
        caught[cohorts] = np.where(caught[cohorts], caught[cohorts], _petersen(tidy, scanned))
    cohorts = np.flatnonzero(caught)
    each = Estimate(cells.present(["cohort", *AXES])) if setting is None else setting
    catches = [1.0]
    for together in cohorts[:, None] if setting is None else [cohorts][: len(cohorts)]:
        own = np.isin(first_cells["cohort_number"], together)
        catches.append(caught[together].sum() / own.sum())
        wide = _around("abundance", catches[-1])
        refs[own] = builder.resolve("abundance", each, first_cells.take(own), wide).refs
    return Entry(refs, np.isin(cells["cohort_number"], cohorts), max(catches))


def _petersen(tidy: Tidy, scanned: Rows) -> float:
    """A rough fifth of a cohort, to stand for its catch: Petersen's estimate from all the data."""
    released = tidy.releases["released"].sum() / len(tidy.releases.unique(["cohort"])[0])
    return float(released * scanned["scanned"].sum() / (tidy.returns["returned"].sum() + 1) / 5)


def _around(name: str, caught: float) -> Quantity:
    """The catch sets only the order of magnitude of this wide prior."""
    return replace(QUANTITIES[name], prior=LogNormal(median=float(f"{5 * caught:.1g}"), log_sd=3))


def recruits(builder: Builder, cells: Rows) -> Entry:
    """As `first_abundance`, with a plus group. Stan thins the first period's to their ages."""
    tidy, setting, platoons = builder.tidy, builder.model.recruitment, builder.platoons
    is_whole = cells.get("entered", 0.0) == 0
    enters = is_whole & (
        (cells["age"] == cells["age"].min()) | (cells["time"] == cells["time"].min())
    )
    entering, by = cells.take(enters), cells.present(["cohort", *AXES])
    caught = _caught_of_a_cohort(builder, len(entering.unique(by)[0]))
    has_scale = caught > 0
    quantity = _around("recruitment", caught) if has_scale else QUANTITIES["recruitment"]
    has_ages = has_scale or tidy.get("length_samples") or tidy.get("age_readings")
    if setting is None and not has_ages:
        setting = 1.0
        builder.notes.append("With only tags to go by, recruitment is taken as constant.")
    elif setting is None:
        setting = RandomEffect(by, median=None if has_scale else 1.0)
    resolved = builder.resolve("recruitment", setting, entering, quantity)
    if has_scale:
        builder.report("recruitment", entering, by, "value", resolved.refs)
    refs = builder.values.fix(0.0, len(cells))
    shares = builder.values.fix(
        platoons.shares[entering["platoon"]] if platoons else np.ones(len(entering))
    )
    refs[enters] = builder.values.multiply(resolved.refs, shares)
    return Entry(refs, is_whole & has_scale, max(caught, 1))


def _caught_of_a_cohort(setup: Setup, n_cohort: int) -> float:
    """Roughly; or 0 if nothing shows the scale of the stock."""
    catch, scanned = setup.tidy.get("catch"), setup.seen.get("scanned")
    if not (catch and catch["catch"].any()):
        return _petersen(setup.seen, scanned) if scanned else 0
    a, b = setup.model.length_weight or (1, 0)
    of_one = a * (np.median(setup.seen.releases.get("release_length", 0.0)) + 1) ** b
    fish = catch["catch"] / np.where(catch.get("unit", "") == "weight", of_one, 1)
    return float(fish.sum() / n_cohort)


def projection(tidy: Tidy, move: Array, n_move: int) -> dict[str, Any]:
    """The indexes of `projected`. `move` is regions by cells, among `n_move` chances."""
    cells = tidy.cells.take(tidy.cells.get("entered", 0.0) == 0)
    _, period = cells.unique(["time"])
    _, order = cells.unique(["time", "platoon", *AXES, "age"])
    state = order - np.append(0, np.cumsum(np.bincount(period)))[period]
    shape = (period.max() + 1, state.max() + 1)
    in_state = np.full(shape, len(tidy.cells))
    in_state[period, state] = np.arange(len(cells))

    # Each cell but the last period's is a source of the next age, in every region.
    sources = cells.take(period < period.max())
    later = sources.assign(time=tidy.grid.snap("time", sources["time"] + tidy.grid.step))
    later = later.cross("region", tidy.regions) if tidy.regions else later
    source, target = later.source, tidy.cell_of(later)
    chance = move[place_in(tidy.regions, later["region"]), source] if tidy.regions else n_move + 1
    nth = np.argsort(np.argsort(target, kind="stable")) - np.searchsorted(np.sort(target), target)
    steps = (shape[0] - 1, nth.max(initial=0) + 1, shape[1])
    source_state, source_move = np.zeros(steps, dtype=int), np.full(steps, n_move)
    source_state[period[source], nth, state[target]] = state[source]
    source_move[period[source], nth, state[target]] = chance
    place = np.full(len(tidy.cells), in_state.size)
    place[: len(cells)] = period * shape[1] + state
    return _first_period(tidy, cells.take(period == 0), shape[0]) | {
        "n_period": int(shape[0]),
        "n_state": int(shape[1]),
        "n_source": int(steps[1]),
        "n_move": n_move,
        "cell_in_state": Index(in_state),
        "source_state": Index(source_state),
        "source_move": Index(source_move),
        "state_of_cell": Index(place),
    }


def _first_period(tidy: Tidy, cells: Rows, n_period: int) -> dict[str, Any]:
    """A cohort's past is the first year's cells of the same ages and seasons."""
    grid, plus_age = tidy.grid, tidy.horizon.plus_age
    in_year = round(1 / grid.step)
    in_year = in_year if abs(in_year * grid.step - 1) < 1e-6 and in_year <= n_period else 1
    is_plus = cells["age"] == plus_age
    cell, older = runs(np.where(is_plus, in_year, 1))
    cohorts = cells.take(cell).assign(cell=cell, age=cells["age"][cell] + older * grid.step)
    seasons = np.round(tidy.cells["cohort"][tidy.cells["age"] < plus_age] % 1, 4)
    is_born = np.isin(
        np.round(grid.snap("cohort", cohorts["time"] - cohorts["age"]) % 1, 4), seasons
    )
    cohorts = cohorts.take(is_born | (in_year == 1))

    lived = grid.periods(cohorts["age"] - tidy.cells["age"].min())
    loss, back = runs(np.append(lived, in_year * is_plus))
    past = stack(
        [cohorts.select(cells), cells.assign(age=plus_age + 1 + grid.step * in_year)]
    ).take(loss)
    time = grid.snap("time", past["time"] + (-1 - back) % in_year * grid.step)
    age = past["age"] - (back + 1) * grid.step
    found = tidy.cell_of(past.assign(time=time, cohort=grid.snap("cohort", time - age)))
    return {
        "n_initial": len(cells),
        "initial_cell": Index(cells.source),
        "initial_is_plus": is_plus.astype(float),
        "initial_end": Index(run_ends(cohorts["cell"], len(cells))),
        "n_past_loss": len(cohorts) + len(cells),
        "n_past": len(past),
        "past_cell": Index(np.where(found >= 0, found, past.source)),  # under a year may lack some
        "past_end": Index(run_ends(loss, len(cohorts) + len(cells))),
    }
