"""The age and cohort of each tagged fish."""

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows, require_choice, warn
from brownie_petersen.growth.ageing import AgeLengthKey, caution_on_unit
from brownie_petersen.growth.slicing import SLICING, age_classes, oldest_class
from brownie_petersen.model.structures import Curve
from brownie_petersen.study.grid import Grid
from brownie_petersen.tables.rows import Array, Rows, runs


def with_ages(
    fish: Rows,
    grid: Grid,
    growth: Curve | AgeLengthKey | None,
    oldest_age: float | None,
    slicing: str,
) -> Rows:
    """Ages from length if there is `growth`, or else as stated. NaN where there is none."""
    require_choice("slicing", slicing, SLICING)
    if growth is None:
        stated = fish.present(("cohort", "release_age"))
        return _aged(fish, _stated_ages(fish, grid), grid) if stated else fish
    if "release_length" not in fish:
        raise DataError("releases: ageing by a curve or key needs the column release_length.")
    length = fish["release_length"]
    refuse_rows(
        fish, length <= 0, "release_length must be above 0. Leave it blank if it is not known."
    )
    caution_on_unit(fish, "release_length", growth)
    if isinstance(growth, AgeLengthKey):
        return _aged(fish, 0 * length, grid)  # until `divided_by_key`
    timing = fish["timing"] * (1 if slicing == "date" else np.nan)
    return _aged(
        fish, age_classes(fish, "release_length", growth, grid.step, oldest_age, timing), grid
    )


def _aged(fish: Rows, age: Array, grid: Grid) -> Rows:
    age = grid.snap("age", age)
    return fish.assign(release_age=age, cohort=grid.snap("cohort", fish["release_time"] - age))


def _stated_ages(fish: Rows, grid: Grid) -> Array:
    """A fish keeps its stated cohort; its age serves where it has none."""
    of_cohort = fish["release_time"] - fish.get("cohort", np.nan)
    stated = fish.get("release_age", np.nan)
    of_age = np.floor(stated / grid.step + 0.05) * grid.step
    only_age = np.isnan(of_cohort) & ~np.isnan(stated)
    if grid.step < 1 and only_age.any() and not np.any(stated % 1 > 0):
        warn(
            "Every release_age is a whole year, so fish tagged later in the year go to later "
            "cohorts. If they are of one year class, give cohort in place of release_age."
        )
    if (differs := np.abs(of_cohort - of_age) > grid.step / 2).any():
        warn(
            f"For {differs.sum()} fish, cohort and release_age disagree, first in "
            f"{fish.locate(int(differs.argmax()))}. The cohort is used, and the age follows from "
            "it and the period of release."
        )
    return np.where(only_age, of_age, of_cohort)


def divided_by_key(
    key: AgeLengthKey, grid: Grid, oldest_age: float | None, fish: Rows, returns: Rows
) -> tuple[Rows, Rows]:
    """Each fish and its return, shared among the ages that the key gives its length."""
    lengths, of_length = np.unique(fish["release_length"], return_inverse=True)
    shares = key._shares(lengths, lengths, grid.step, oldest_class(oldest_age, grid.step))
    whole, age_class = np.nonzero((shares > 0)[of_length])
    share = shares[of_length[whole], age_class]
    parts = _aged(fish.take(whole).assign(released=share), age_class * grid.step, grid)
    first = np.searchsorted(whole, np.arange(len(fish) + 1))
    row, nth = runs(np.diff(first)[returns["release"]])
    part = first[returns["release"][row]] + nth
    return parts, returns.take(row).assign(release=part, returned=share[part])
