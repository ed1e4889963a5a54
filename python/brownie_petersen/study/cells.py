"""The cells of a study: each cohort in each period."""

from collections.abc import Sequence

import numpy as np

from brownie_petersen.basics import limits
from brownie_petersen.basics.errors import DataError
from brownie_petersen.study.grid import Grid
from brownie_petersen.study.horizon import Horizon
from brownie_petersen.tables.rows import Array, Rows, runs, show


def cohort_cells(starts: Sequence[Rows], horizon: Horizon, grid: Grid) -> Rows:
    """Each cohort in each period, from its first row in any of `starts` to the horizon."""
    cohort = np.concatenate([rows.get("cohort", 0.0) for rows in starts])
    first = np.concatenate([rows["time"] for rows in starts])
    last = first + horizon.max_liberty
    cohorts, level = np.unique(cohort, return_inverse=True)
    start, end = np.full(len(cohorts), np.inf), np.full(len(cohorts), -np.inf)
    np.minimum.at(start, level, first)
    np.maximum.at(end, level, last)
    end = np.minimum(np.minimum(end, horizon.last_time), cohorts + horizon.last_age)

    cure = "Look for a mistyped age or time, or use a coarser step."
    span = (end.max() - start.min()) / grid.step
    place = f"Periods from time {show(start.min())} to {show(end.max())}"
    limits.require_within(place, span, limits.PERIODS, cure)
    lengths = grid.periods(end - start) + 1
    limits.require_within("Cohort cells", lengths.sum(), limits.MODEL_CELLS, cure)

    run, period = runs(lengths)
    time = grid.snap("time", start[run] + period * grid.step)
    if "cohort" not in starts[0]:
        return Rows({"time": time})
    return Rows(
        {"cohort": cohorts[run], "age": grid.snap("age", time - cohorts[run]), "time": time}
    )


def all_cohorts(
    times: Array, first_age: float, plus_age: float, births: float | None, grid: Grid
) -> Rows:
    """Every age up to a plus group in each of these periods.

    A cohort is born in every period, or only when the part `births` of a year has gone by.
    """
    if plus_age <= first_age:
        raise DataError(f"plus_age must be above the youngest age, which is {show(first_age)}.")
    ages, periods = (
        grid.snap(key, np.arange(first, last + grid.step / 2, grid.step))
        for key, first, last in (("age", first_age, plus_age), ("time", times.min(), times.max()))
    )
    cure = "Lower plus_age, or use a coarser step."
    limits.require_within("Cohort cells", len(ages) * len(periods), limits.MODEL_CELLS, cure)
    cells = Rows({"age": ages}).cross("time", periods)
    cohort = grid.snap("cohort", cells["time"] - cells["age"])
    cells = Rows({"cohort": cohort} | cells.columns)
    if births is not None:
        is_born = np.abs((cohort - births + 0.5) % 1 - 0.5) < grid.tolerance
        if not is_born.any():
            raise DataError(
                f"births is {show(births)}, but no period starts at that part of a year."
            )
        cells = cells.take(is_born | (cells["age"] == ages[-1]))
    return Rows(cells.unique(["cohort", "time"])[0].columns)


def with_plus_group(cells: Rows, horizon: Horizon, grid: Grid) -> Rows:
    """A study by age, with the cohorts that it has no data on. Yearly cohorts stay yearly."""
    seasons = set(np.round(cells["cohort"][cells["age"] < horizon.plus_age] % 1, 4))
    births = seasons.pop() if len(seasons) == 1 and grid.step < 1 else None
    times = np.array([cells["time"].min(), horizon.last_time])
    return all_cohorts(times, cells["age"].min(), horizon.plus_age, births, grid)
