"""The validated contents of a study, and views of them that a model needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from brownie_petersen.basics import limits
from brownie_petersen.study.grid import Grid
from brownie_petersen.study.horizon import Horizon
from brownie_petersen.study.registry import TABLES
from brownie_petersen.study.rules import FATES
from brownie_petersen.tables.keys import AXES, CELL_IDENTITY, CELL_KEYS, RELEASE_KEYS, as_cell
from brownie_petersen.tables.rows import Array, Rows, distinct, runs

_HIDDEN = ("platoon", "entered")  # what divides a cell further, in a model by length
_NO_RELEASES = Rows(dict.fromkeys(("release_time", "released"), np.empty(0)), "releases")
_NO_RETURNS = Rows(dict.fromkeys(("release", "period", "returned"), np.arange(0)), "returns")


@dataclass(frozen=True)
class Unused:
    """Rows left out for one reason."""

    rows: Rows
    reason: str


@dataclass(frozen=True)
class Tidy:
    """Tables that are pooled, complete, on the grid and within the horizon.

    A table about tagged fish also has `release`, a row of `releases`, and `period`, counted from
    release. In `cells`, the periods of each cohort in each region follow one another.
    """

    grid: Grid
    horizon: Horizon
    cells: Rows
    tables: dict[str, Rows]
    labels: dict[str, list[str]]
    """Every group, tag type, fishery and region that the counts name."""
    grounds: Rows
    """Each `fishery` and `region` that a catch, an effort or a return shows together."""
    valid: dict[str, Rows]
    """Each table with complete keys, before any row was left out or moved."""
    unused: tuple[Unused, ...] = ()
    cautions: tuple[str, ...] = ()

    def get(self, name: str) -> Rows | None:
        return self.tables.get(name)

    @property
    def of_abundance(self) -> dict[str, Rows]:
        """The tables that count untagged fish."""
        return {name: rows for name, rows in self.tables.items() if TABLES[name].shows_abundance}

    def evidence_of(self, quantity: str) -> list[Rows]:
        return [rows for name, rows in self.tables.items() if quantity in TABLES[name].evidence_of]

    @property
    def releases(self) -> Rows:
        return self.tables.get("releases", _NO_RELEASES)

    @property
    def returns(self) -> Rows:
        return self.tables.get("returns", _NO_RETURNS)

    @property
    def has_ages(self) -> bool:
        return "age" in self.cells

    @property
    def by_length(self) -> bool:
        return "release_length" in self.releases

    @cached_property
    def scanners(self) -> list[str]:
        """The fisheries whose tags were found by scanning; [""] if all were, and have no name."""
        scanned = self.get("scanned")
        return list(distinct(scanned.get("fishery", ""))) if scanned else []

    @cached_property
    def only_scanned(self) -> bool:
        return bool(self.scanners) and set(self.returns.get("fishery", "")) <= set(self.scanners)

    @property
    def has_plus_group(self) -> bool:
        return self.horizon.plus_age < np.inf

    @property
    def release_names(self) -> list[str]:
        """The keys by which people name a release."""
        return ["cohort", "release_age"] if self.has_ages else ["release_time"]

    @cached_property
    def fates(self) -> list[str]:
        return list(FATES if "released" in self.returns.get("fate", "") else FATES[:1])

    @property
    def regions(self) -> list[str]:
        return self.labels["region"]

    @cached_property
    def cohorts(self) -> tuple[Rows, Array]:
        """The first cell of each cohort in each region, and which of those each cell follows."""
        if self.has_plus_group:  # then cohorts run together, and Stan's `projected` follows them
            return self.cells, np.arange(len(self.cells))
        is_first = np.diff(self.cells.unique(["cohort", *AXES])[1], prepend=-1) != 0
        return self.cells.take(is_first), np.cumsum(is_first) - 1

    def cell_of(self, rows: Rows, event: str = "") -> Array:
        """The cell of each row, or of its "release" or "recapture"; -1 if there is none."""
        keys = rows.rename(as_cell(event)) if event else rows
        if self.has_plus_group and "cohort" in keys:
            oldest = self.grid.snap("cohort", keys["time"] - self.horizon.plus_age)
            keys = keys.assign(cohort=np.maximum(keys["cohort"], oldest))
        return self.cells.find(keys, keys.present(self.cells.present((*CELL_IDENTITY, *_HIDDEN))))

    @cached_property
    def periods(self) -> Rows:
        """Each release in each region and period: `release`, `period`, `cell` and all keys."""
        releases, horizon = self.releases.select((*RELEASE_KEYS, *_HIDDEN)), self.horizon
        starts = releases.rename(as_cell("release")).assign(
            release=np.arange(len(releases)), at_home=True
        )
        for axis in self.cells.present(AXES):
            starts = starts.cross(axis, self.labels[axis])
            is_home = starts[axis] == releases[f"release_{axis}"][starts["release"]]
            starts = starts.assign(at_home=starts["at_home"] & is_home)
        starts = starts.take(np.argsort(starts["release"], kind="stable"))
        left = np.minimum(
            horizon.last_time - starts["time"], horizon.last_age - starts.get("age", 0)
        )
        lengths = self.grid.periods(np.minimum(left, horizon.max_liberty)) + 1
        what = "Releases × periods" + " × regions" * (len(self.regions) > 1)
        limits.require_within(what, lengths.sum(), limits.MODEL_CELLS, "Pool the study.")

        run, period = runs(lengths)
        later = starts.take(run)
        later = later.assign(
            time=self.grid.snap("time", later["time"] + period * self.grid.step),
            entered=later.get("entered", 0.0) * (period == 0) * later["at_home"],
        )
        own, cell = releases.take(later["release"]), self.cell_of(later)
        return Rows(
            own.columns
            | self.cells.take(cell).columns
            | own.select(["cohort"]).columns
            | {"liberty": self.grid.snap("liberty", period * self.grid.step)}
            | {"release": later["release"], "period": period, "cell": cell}
            | {"at_home": later["at_home"]}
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
    def reporting_cells(self) -> Rows:
        """Each cell, tag type and fate in which a tag could come back."""
        exposed, _ = self.visited.unique(("tag_type", "cell"))
        exposed = exposed.assign(**self.cells.take(exposed["cell"]).columns)
        return exposed.select((*CELL_KEYS, *AXES, "tag_type", "cell")).cross("fate", self.fates)

    def absent(self, fisheries: list[str]) -> Array:
        """A matrix of fisheries by cells: true in the regions where only others are seen."""
        if not (self.grounds and self.regions and fisheries):
            return np.zeros((max(len(fisheries), 1), len(self.cells)), dtype=bool)
        each = self.cells.cross("fishery", fisheries)
        seen = (self.grounds.find(each, ("fishery", *AXES)) >= 0).reshape(len(fisheries), -1)
        absent = ~seen & seen.any(axis=0) & seen.any(axis=1, keepdims=True)
        if "fishery" in self.returns:  # a tag that strayed in its first period counts at home
            taken = self.returns.take(self.returns["returned"] > 0)
            absent &= ~self._has_row(taken.rename(as_cell("recapture")), fisheries)
        return np.asarray(absent)

    def closed(self, fisheries: list[str], everywhere: bool = False) -> Array:
        """A matrix of fisheries by cells: true where the catch is zero, or a fishery `absent`."""
        closed = self.absent(fisheries) & (not everywhere)
        if catch := self.get("catch"):
            closed |= self._has_row(catch.take(catch["catch"] == 0), fisheries)
        return closed

    def _has_row(self, rows: Rows, fisheries: list[str]) -> Array:
        """A matrix of fisheries by cells. A row covers all levels of a key that it lacks."""
        each = self.cells.cross("fishery", fisheries or [""])
        found = rows.find(each, rows.present(each.present((*CELL_IDENTITY, "fishery"))))
        return np.asarray(found >= 0).reshape(max(len(fisheries), 1), -1)

    def needs_reporting(self, fisheries: list[str], closed: Array) -> tuple[Rows, Array]:
        """Each reporting cell in each fishery, and whether that fishery is open there."""
        reporting_cells = self.reporting_cells
        is_open = ~closed[:, reporting_cells["cell"]]
        is_open |= (reporting_cells["fate"] == "released") & ~is_open.any(axis=0)
        return (
            reporting_cells.cross("fishery", fisheries) if fisheries else reporting_cells
        ), is_open.ravel()


def place_in(levels: list[str], labels: Array) -> Array:
    place = {label: at for at, label in enumerate(levels)}
    return np.array([place[label] for label in labels], dtype=int)


def labels_in(tables: list[Rows], *keys: str) -> list[str]:
    found = [rows[key] for rows in tables for key in rows.present(keys)]
    return [label for label in distinct(np.concatenate(found)) if label] if found else []
