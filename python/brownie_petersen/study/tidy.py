"""The validated contents of a study, and views of them that a model needs."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from brownie_petersen.basics import limits
from brownie_petersen.basics.rows import CELL_KEYS, RELEASE_KEYS, Array, Rows, distinct, runs
from brownie_petersen.study.grid import Grid
from brownie_petersen.study.horizon import Horizon
from brownie_petersen.study.rules import FATES


@dataclass(frozen=True)
class Unused:
    """Rows left out for one reason."""

    rows: Rows
    reason: str


@dataclass(frozen=True)
class Tidy:
    """Tables that are pooled, complete, on the grid and within the horizon.

    `returns` and `archival` also have `release`, a row of `releases`, and `period`, counted from
    release. With regions, `cells` lists every cell of the first region, then of the second.
    """

    grid: Grid
    horizon: Horizon
    cells: Rows
    releases: Rows
    returns: Rows
    catch: Rows | None = None
    reporting: Rows | None = None
    seeding: Rows | None = None
    double_tags: Rows | None = None
    effort: Rows | None = None
    archival: Rows | None = None
    labels: dict[str, list[str]] = field(default_factory=dict)
    """Every group, tag type, fishery, fate and region that the counts name."""
    unused: tuple[Unused, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def has_ages(self) -> bool:
        return "age" in self.cells

    @cached_property
    def fates(self) -> list[str]:
        return list(FATES if "released" in self.returns.get("fate", "") else FATES[:1])

    @property
    def regions(self) -> list[str]:
        return self.labels["region"]

    @cached_property
    def cohorts(self) -> tuple[Rows, Array]:
        """The first cell of each cohort in each region, and which of those each cell follows."""
        return self.cells.unique(["region", "cohort"])

    def cell_of(self, rows: Rows, prefix: str = "") -> Array:
        keys = rows.rename({f"{prefix}time": "time", f"{prefix}region": "region"})
        return self.cells.find(keys, self.cells.present(("cohort", "time", "region")))

    @cached_property
    def periods(self) -> Rows:
        """Each release in each region and period: `release`, `period`, `cell` and all keys."""
        start, (_, cohort) = self.cell_of(self.releases, "release_"), self.cohorts
        lengths = np.searchsorted(cohort, cohort[start], side="right") - start
        lengths = np.minimum(lengths, np.round(self.horizon.max_liberty / self.grid.step) + 1)
        n_region = max(len(self.regions), 1)
        limits.require_within(
            "Releases × periods" + " × regions²" * (n_region > 1),
            lengths.sum() * n_region**2,
            limits.MODEL_CELLS,
            "Pool the study.",
        )
        run, period = runs(np.repeat(lengths.astype(int), n_region))
        (release, region), in_region = np.divmod(run, n_region), len(self.cells) // n_region
        cell = region * in_region + start[release] % max(in_region, 1) + period
        return Rows(
            self.releases.select(RELEASE_KEYS).take(release).columns
            | self.cells.take(cell).columns
            | {"liberty": self.grid.snap("liberty", period * self.grid.step)}
            | {"release": release, "period": period, "cell": cell}
            | {"at_home": cell - period == start[release]}
        )

    @cached_property
    def watched(self) -> Rows:
        """`periods`, with each release and period once."""
        return self.periods.take(self.periods["at_home"])

    @cached_property
    def visited(self) -> Rows:
        """`periods`, less the other regions in the period of release."""
        return self.periods.take(self.periods["at_home"] | (self.periods["period"] > 0))

    @cached_property
    def channels(self) -> Rows:
        """Each cell, tag type and fate in which a tag could come back."""
        exposed, _ = self.visited.unique(("tag_type", "cell"))
        return exposed.select((*CELL_KEYS, "region", "tag_type", "cell")).cross("fate", self.fates)

    def closed(self, fisheries: list[str]) -> Array:
        """A matrix of fisheries by cells: true where the catch is zero."""
        closed = np.zeros((max(len(fisheries), 1), len(self.cells)), dtype=bool)
        if self.catch is not None:
            zero = self.catch.take(self.catch["catch"] == 0)
            fishery = place_in(fisheries, zero["fishery"]) if "fishery" in zero else slice(None)
            closed[fishery, self.cell_of(zero)] = True
        return closed

    def needs_reporting(self, fisheries: list[str]) -> tuple[Rows, Array]:
        """Each channel in each fishery, and whether that fishery is open there."""
        channels = self.channels
        is_open = ~self.closed(fisheries)[:, channels["cell"]]
        is_open |= (channels["fate"] == "released") & ~is_open.any(axis=0)
        return (channels.cross("fishery", fisheries) if fisheries else channels), is_open.ravel()


def place_in(levels: list[str], labels: Array) -> Array:
    place = {label: at for at, label in enumerate(levels)}
    return np.array([place[label] for label in labels], dtype=int)


def labels_in(tables: list[Rows], *keys: str) -> list[str]:
    found = [rows[key] for rows in tables for key in rows.present(keys)]
    return [label for label in distinct(np.concatenate(found)) if label] if found else []
