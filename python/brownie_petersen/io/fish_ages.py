"""The age and cohort of each tagged fish, or its length bin."""

from dataclasses import replace

import numpy as np
import pandas as pd

from brownie_petersen.ageing.assignment import AgeLengthKey, caution_on_unit
from brownie_petersen.ageing.slicing import SLICING, age_classes, oldest_class
from brownie_petersen.basics.errors import DataError, refuse_rows, require_choice, warn
from brownie_petersen.io.audit import Ledger
from brownie_petersen.model.structures import Curve
from brownie_petersen.study.grid import DAYS_IN_YEAR, Grid
from brownie_petersen.study.matching import pooled_by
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
        fish = fish.select(column for column in fish if column != "release_length")
        return _aged(fish, _stated_ages(fish, grid), grid) if stated else fish
    length = _lengths(fish, "ageing by a curve or key")
    caution_on_unit(fish, "release_length", growth)
    if isinstance(growth, AgeLengthKey):
        return _aged(fish, 0 * length, grid)  # until `divided_by_key`
    timing = fish["timing"] * (1 if slicing == "date" else np.nan)
    return _aged(
        fish, age_classes(fish, "release_length", growth, grid.step, oldest_age, timing), grid
    )


def _lengths(fish: Rows, purpose: str) -> Array:
    if "release_length" not in fish:
        raise DataError(f"releases: {purpose} needs the column release_length.")
    cure = "release_length must be above 0. Leave it blank if it is not known."
    refuse_rows(fish, fish["release_length"] <= 0, cure)
    return fish["release_length"]


def with_lengths(fish: Rows, grid: Grid, bin_width: float) -> Rows:
    """Each fish in its length bin, with the timing of all that were tagged in that quarter."""
    bins = replace(grid, bin_width=bin_width).binned(_lengths(fish, "bin_width"))
    quarter = np.floor(fish["timing"] * max(4 * grid.step, 1))
    together, which = pooled_by(fish.assign(quarter=quarter), ["release_time", "quarter"])
    timing = {name: together.get(name, 0.0)[which].round(4) for name in ("timing", "timing_sd")}
    timing["timing_sd"] *= timing["timing_sd"] ** 2 < timing["timing"] * (1 - timing["timing"])
    unaged = fish.select(column for column in fish if column not in ("cohort", "release_age"))
    return unaged.assign(release_length=bins, bin_width=bin_width, **timing)


def growth_at_liberty(fish: Rows, returned: Ledger, days: Array) -> pd.DataFrame | None:
    """The table `recapture_lengths`. A length of 0 stands for none."""
    found = returned.rows
    is_measured = returned.in_use & (found.get("recapture_length", np.nan) > 0) & (days >= 0)
    tagged = fish.select(("release_time", "timing", "release_region", "release_length"))
    table = tagged.take(found["release"]).assign(
        recapture_length=found.get("recapture_length", np.nan), liberty=days / DAYS_IN_YEAR
    )
    return table.take(is_measured).to_frame() if is_measured.any() else None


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
