"""The ages and sizes that a study by length hides.

Each cohort is divided into platoons, from slow growers to fast ones, and a fish stays in its own.
A batch is the releases that differ only in length. The model follows it at every age and in every
platoon, as if each were a release, and then mixes those by P(age, platoon | length).
"""

from dataclasses import replace

import numpy as np

from brownie_petersen.basics.errors import DataError, refuse_rows
from brownie_petersen.basics.printing import counted
from brownie_petersen.dynamics.growth import first_guess, growth_priors
from brownie_petersen.dynamics.length_tables import LengthTable, LengthTables
from brownie_petersen.model.model import Model
from brownie_petersen.model.rate_table import keys_of
from brownie_petersen.model.structures import Separable
from brownie_petersen.study.cells import all_cohorts
from brownie_petersen.study.matching import pooled_by, tags_are_counted
from brownie_petersen.study.tidy import Tidy
from brownie_petersen.tables.keys import AXES, OF_EACH_FISH, RELEASE_KEYS, as_cell
from brownie_petersen.tables.rows import Array, Rows, quantiles, runs, show, stack

_RULED_OUT = 1e-6  # a chance of a length, over the greatest at any age
_MOST_AGES = 40


class Platoons:
    def __init__(self, seen: Tidy, model: Model) -> None:
        self.seen, self.grid, self.cautions = seen, seen.grid, list[str]()
        self.priors = growth_priors(seen, model)
        self.curve, self.cv = first_guess(model, self.priors)
        self.is_known = not self.priors and isinstance(model.length_cv, float)
        self.count = model.platoons if _selects_by_length(model) else 1
        self.offsets, self.shares, self.within = _divided(self.count)

        self.first_age, self.plus_age = self._ages(model)
        cells = all_cohorts(
            seen.cells["time"], self.first_age, self.plus_age, model.births, self.grid
        )
        for axis in seen.cells.present(AXES):
            cells = cells.cross(axis, seen.labels[axis])
        self.n_whole_cell = len(cells)
        self.cells = Rows(cells.cross("platoon", np.arange(self.count)).assign(entered=0.0).columns)

        self.tables, self.age_groups, self.bins = (
            LengthTables(self.grid.step),
            self._age_groups(),
            self._bins(),
        )
        self.middles = self.bins + self.grid.bin_width / 2
        self.tables.add(self.age_groups, np.array([-1e6, *self.bins[1:], 1e6]))

        self.batches, self.batch_of_release = _batches(seen, model)
        releases = seen.releases.rename({"release_length": "length"})
        places = self.batches.rename(as_cell("release"))
        self.of_batch, self.column_of_release = self.measured(
            places, self.batch_of_release, releases, "released"
        )
        self.tidy = self._as_if_aged()

    def _ages(self, model: Model) -> tuple[float, float]:
        """By default, from the last age too small to be seen, to one that has little to grow."""
        grid, releases, samples = self.grid, self.seen.releases, self.seen.get("length_samples")
        table = getattr(self.curve, "ages", (0, 200))
        ages = grid.snap("age", np.arange(0, table[-1] - grid.step / 2, grid.step))
        ages = ages[ages >= table[0]]
        ages = ages[self.curve.length(ages) > 0]
        lengths, first, plus = self.curve.length(ages), model.first_age, model.plus_age
        if first is None:
            smallest = quantiles(releases["release_length"], releases["released"], 0.01)
            if samples:
                smallest = np.minimum(smallest, quantiles(samples["length"], samples["fish"], 0.01))
            first = ages[max(int(np.sum(lengths * (1 - 2 * self.cv) < smallest)) - 1, 0)]
        first = grid.require_on("age", "first_age", first)
        if self.curve.length(first + grid.step / 2) <= 0:
            raise DataError(
                f"growth gives no positive length at first_age, {show(first)}. Check its a0."
            )
        if plus is None:
            grown = ages[np.argmax(lengths * (1 + max(self.cv, 0.05)) > lengths[-1])]
            plus = np.clip(grown, first + grid.step, first + _MOST_AGES * grid.step)
        return first, grid.require_on("age", "plus_age", plus)

    def _age_groups(self) -> Rows:
        """Each age's period in parts, in each of which a fish grows by little more than one sd."""
        ages, step = np.unique(self.cells["age"]), self.grid.step
        start, end = self.curve.length(ages), self.curve.length(ages + step)
        spread = np.maximum(self.cv * (start + end) / 2, self.grid.bin_width / 2)
        parts = np.clip(np.ceil((end - start) / (1.5 * spread)), 1, 6).astype(int)
        age, nth = runs(parts)
        age_groups = Rows(
            {"age": ages[age], "start": nth / parts[age], "end": (nth + 1) / parts[age]}
        )
        age_groups = age_groups.assign(
            timing=(nth + 0.5) / parts[age], timing_sd=12**-0.5 / parts[age], cell=0
        )
        return age_groups.cross("platoon", np.arange(self.count))

    def _bins(self) -> Array:
        ends = self.curve.length([self.first_age, self.plus_age + self.grid.step])
        ends = np.maximum(ends * (1 + 3 * self.cv * np.array([-1, 1])), 0)
        if samples := self.seen.get("length_samples"):
            ends = np.append(ends, samples["length"])
        if np.ptp(ends) > 500 * self.grid.bin_width:
            raise DataError(
                f"Lengths from {ends.min():.3g} to {ends.max():.3g} make over 500 bins. Widen "
                "bin_width, or put the growth curve and the lengths in one unit."
            )
        return self.grid.bins(ends.min(), ends.max())

    def chances(self, age_groups: Rows, edges: Array) -> Array:
        """Age groups by lengths, at the first guess. Stan's `chances_of_length` has the fit's."""
        from scipy.special import ndtr  # slow to import

        early, late = self.curve.length(self.tables.ages(age_groups))
        middle, relative = (early + late) / 2, 1 + self.cv * self.offsets[age_groups["platoon"]]
        sd = np.hypot(self.within * self.cv * middle, relative * (late - middle)) + 1e-4
        return np.asarray(
            np.diff(ndtr((edges - (relative * middle)[:, None]) / sd[:, None]), axis=1)
        )

    def measured(
        self, places: Rows, place: Array, fish: Rows, count: str
    ) -> tuple[list[LengthTable], Array]:
        """A table for each time and place at which `fish` were measured, and each one's column."""
        lower = fish["length"]
        upper = np.round(lower + fish.get("bin_width", self.grid.bin_width), 6)
        which, cell = places.pairs(self.cells, ["time", *self.cells.present(AXES)])
        age_groups = self.cells.take(cell).assign(cell=cell)
        age_groups = age_groups.assign(
            **{name: places.get(name, 0.0)[which] for name in ("timing", "timing_sd")}
        )
        tables, column, is_stray = (
            [],
            np.zeros(len(fish), dtype=int),
            np.zeros(len(fish), dtype=bool),
        )
        for at in range(len(places)):
            own, here = place == at, age_groups.take(which == at)
            edges = np.union1d(lower[own], upper[own])
            column[own] = np.searchsorted(edges, lower[own])
            refuse_rows(
                fish.take(own), edges[column[own] + 1] < upper[own], "its bin overlaps another."
            )
            chances = self.chances(here, edges)
            explained = np.flatnonzero(chances.max(axis=0) > _RULED_OUT)
            is_stray[own] = ~np.isin(column[own], explained)
            if self.is_known and len(explained):
                column[own] = explained[np.abs(column[own][:, None] - explained).argmin(axis=1)]
                used = chances[:, np.unique(column[own])]
                here = here.take((used > _RULED_OUT * used.max(axis=0)).any(axis=1))
            tables.append(self.tables.add(here, edges))
        self.judge_strays(fish, fish[count], is_stray)
        return tables, column

    def judge_strays(self, rows: Rows, fish: Array, is_stray: Array) -> None:
        """Fish whose length no age explains."""
        if (share := fish[is_stray].sum() / fish.sum()) <= 0.01:
            return
        lengths = rows["length"][is_stray & (fish > 0)]
        small, large = self.curve.length([self.first_age, self.plus_age])
        message = (
            f"{rows.name}: {counted(fish[is_stray].sum(), 'fish', 'fish')} ({share:.0%}), of "
            f"lengths {lengths.min():g} to {lengths.max():g}, fit no age from "
            f"{show(self.first_age)} to {show(self.plus_age)}, whose mean lengths are {small:.3g} "
            f"to {large:.3g}. Check the unit of length, growth, length_cv, first_age and plus_age."
        )
        if share > 0.5:
            raise DataError(message)
        self.cautions.append(message)

    def _as_if_aged(self) -> Tidy:
        """A study whose releases are the batches, each in every age group that it may be of."""
        age_groups = stack([table.age_groups for table in self.of_batch])
        batch, _ = runs(np.array([len(table.age_groups) for table in self.of_batch]))
        cells = self.cells.take(age_groups["cell"])
        # A fish that is tagged late meets the selectivity of the rest of its period alone.
        grows_fast = np.isin(cells["age"], self.age_groups["age"][self.age_groups["start"] > 0])
        cells = cells.assign(entered=age_groups["timing"] * grows_fast * (self.count > 1))
        releases = self.batches.take(batch).assign(
            batch=batch,
            cohort=cells["cohort"],
            release_age=cells["age"],
            platoon=cells["platoon"],
            entered=cells["entered"],
        )
        late, _ = cells.take(cells["entered"] > 0).unique(list(cells))
        return replace(
            self.seen,
            horizon=replace(self.seen.horizon, plus_age=self.plus_age),
            cells=Rows(stack([self.cells, late]).columns),
            tables=self.seen.tables | {"releases": releases},
        )


def _selects_by_length(model: Model) -> bool:
    settings = [Separable() if model.F is None else model.F, model.F_released]
    shapes = [one._shapes(True) for one in settings if isinstance(one, Separable)]
    return any(shape.by == "length" for each in shapes for shape in each.values())


def _divided(count: int) -> tuple[Array, Array, float]:
    """Each platoon's mean length in sds of its cohort's, its share of the fish, and its own sd."""
    if count == 1:
        return np.zeros(1), np.ones(1), 1.0
    within = 1.08 / np.sqrt(count)  # then neighbours overlap enough to add up to a smooth curve
    offsets, between = 2 * within * (np.arange(count) - (count - 1) / 2), 1 - within**2
    shares = np.exp(-(offsets**2) / between / 2)
    shares /= shares.sum()
    return offsets * np.sqrt(between / (shares @ offsets**2)), shares, within


def _batches(seen: Tidy, model: Model) -> tuple[Rows, Array]:
    """Releases are one batch if they differ only in length, and in timing within one quarter."""
    named = {key for name in (*OF_EACH_FISH, "F_unmixed") for key in keys_of(getattr(model, name))}
    keys = [key for key in RELEASE_KEYS if key not in {"release_length", "timing"} - named]
    quarter = np.floor(seen.releases.get("timing", 0.0) * max(4 * seen.grid.step, 1))
    releases = seen.releases.assign(
        quarter=quarter, is_counted=tags_are_counted(seen.releases, seen.returns)
    )
    batches, batch = pooled_by(releases, [*keys, "quarter", "is_counted"])
    return batches.select((*keys, "timing", "timing_sd", "released", "is_counted")), batch
