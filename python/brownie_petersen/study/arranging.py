"""Cut valid tables to the horizon, with an account of every row left out."""

import math
from dataclasses import replace

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.basics.printing import counted, listed
from brownie_petersen.basics.rows import KEYS, RELEASE_KEYS, Array, Rows, show, sum_by
from brownie_petersen.study import matching
from brownie_petersen.study.coverage import covering_rows
from brownie_petersen.study.grid import Grid
from brownie_petersen.study.horizon import (
    Horizon,
    abrupt_end,
    cohort_cells,
    find_horizon,
    suspect_times,
)
from brownie_petersen.study.regions import linked_tracks, regions_of
from brownie_petersen.study.tidy import Tidy, Unused, labels_in

_BEYOND = "beyond the horizon"
_COUNT_TABLES = ("releases", "returns", "catch", "double_tags")
_AS_CELL = {"recapture_age": "age", "recapture_time": "time", "recapture_region": "region"}


class Arranger:
    def __init__(self, tables: dict[str, Rows], grid: Grid) -> None:
        self.tables, self.grid = tables, grid
        self.unused: list[Unused] = []
        self.cautions: list[str] = []

    def _without(self, rows: Rows, unwanted: Array, reason: str) -> Rows:
        if unwanted.any():
            self.unused.append(Unused(rows.take(unwanted), reason))
        return rows.take(~unwanted)

    def arrange(self, asked: Horizon) -> Tidy:
        tables = self.tables
        counts = [rows for name, rows in tables.items() if name in _COUNT_TABLES]
        labels = {key: labels_in(counts, key) for key in ("group", "tag_type", "fishery")}
        labels["region"] = regions_of(tables)
        tidy = self._tagging(asked) if "releases" in tables else self._no_tagging()
        tidy = replace(
            tidy,
            labels=labels,
            seeding=tables.get("seeding"),
            double_tags=tables.get("double_tags"),
        )
        if labels["region"]:
            tidy = replace(tidy, cells=Rows(tidy.cells.cross("region", labels["region"]).columns))
        if "archival" in tables:
            tracks, dropped = linked_tracks(tables["archival"], tables["releases"], tidy)
            self.cautions += [
                f"The region '{region}' is only in archival, so it counts as having had no "
                f"returns. Check its spelling."
                for region in labels["region"]
                if region not in regions_of({n: r for n, r in tables.items() if n != "archival"})
            ]
            reason = f"{_BEYOND}, or of a release with no fish"
            tidy = replace(tidy, archival=self._without(tracks, dropped, reason) or None)
        for name in ("reporting", "effort"):
            if name in tables:
                kept = self._without(tables[name], tidy.horizon.is_beyond(tables[name]), _BEYOND)
                tidy = replace(tidy, **{name: kept})  # type: ignore[arg-type]
        if tidy.seeding is not None:
            late = Horizon(asked.last_time).is_beyond(tidy.seeding)
            tidy = replace(tidy, seeding=self._without(tidy.seeding, late, _BEYOND) or None)
        if tidy.reporting is not None:
            _require_reporting(tidy, tidy.reporting)
        return replace(tidy, unused=tuple(self.unused), cautions=tuple(self.cautions))

    def _no_tagging(self) -> Tidy:
        none, no_index = np.empty(0), np.empty(0, dtype=int)
        releases = Rows({"release_time": none, "released": none}, "releases")
        returns = Rows({"release": no_index, "period": no_index, "returned": none}, "returns")
        return Tidy(self.grid, Horizon(), Rows({"time": none}), releases, returns)

    def _tagging(self, asked: Horizon) -> Tidy:
        grid, releases, returns = self.grid, self.tables["releases"], self.tables["returns"]
        if asked.last_age < math.inf and "cohort" not in releases:
            raise DataError("last_age cannot be set in a study with no ages. Use last_time.")
        returns = returns.take(returns["release"] >= 0)  # only zeros and blanks are unlinked
        returns = matching.with_recapture_keys(returns, releases, grid)
        counts = [releases.take(releases["released"] > 0), returns]
        if (all_catch := self.tables.get("catch")) is not None:
            counts.append(all_catch.take(~np.isnan(all_catch["catch"])))
        watched = counts + [
            self.tables[name] for name in ("reporting", "effort") if name in self.tables
        ]
        horizon, of_counts = (find_horizon(asked, tables, grid) for tables in (watched, counts))
        if asked.last_time == math.inf:
            self.cautions += suspect_times(watched, grid)

        releases = releases.assign(row=np.arange(len(releases)))
        releases = self._without(releases, releases["released"] == 0, "no fish released")
        releases = self._without(releases, horizon.is_beyond(releases, "release_"), _BEYOND)
        if not len(releases):
            raise DataError("releases: no fish were released within the study's horizon.")
        returns = self._returns_within(returns, releases, horizon)
        releases = releases.select((*RELEASE_KEYS, "released"))
        catch = self._catch_within(releases, returns, horizon)
        cells = cohort_cells(releases, catch, horizon, grid)
        if (uncounted := of_counts.is_beyond(cells)).any():
            self.cautions.append(
                "Only the reporting or effort table reaches "
                f"{cells.describe(uncounted.argmax())}. From there on, the study counts as having "
                f"had no returns. If they were not compiled, set last_time or last_age; if they "
                f"were, add a row of 0."
            )
        else:
            self.cautions += abrupt_end(returns, releases, asked, horizon, grid)
        return Tidy(grid, horizon, cells, releases, returns, catch)

    def _returns_within(self, returns: Rows, releases: Rows, horizon: Horizon) -> Rows:
        beyond = horizon.is_beyond(returns, "recapture_")
        beyond |= returns["period"] * self.grid.step > horizon.max_liberty + self.grid.tolerance
        lost = beyond & (returns["returned"] > 0)
        self._without(returns, lost, f"{_BEYOND}, so counted as never returned")
        returns = returns.take(~beyond)
        returns = returns.take(np.isin(returns["release"], releases["row"]))
        returns = returns.assign(release=np.searchsorted(releases["row"], returns["release"]))
        return matching.pool_returns(self._before_moving(returns, releases), releases, self.grid)

    def _before_moving(self, returns: Rows, releases: Rows) -> Rows:
        if "recapture_region" not in returns:
            return returns
        home, region = releases["release_region"][returns["release"]], returns["recapture_region"]
        early = (returns["period"] == 0) & (region != home)
        at_home = returns.assign(recapture_region=np.where(early, home, region))
        closed = early & _is_closed(at_home.rename(_AS_CELL), self.tables)
        if count := returns["returned"][closed].sum():
            self.cautions.append(
                f"{counted(count, 'tag')} released where the catch or effort is zero came back "
                "from another region in the period of release. Fish move only between periods, "
                "so these count as never returned; a shorter step would use them."
            )
            reason = "left a closed region in the period of release, so counted as never returned"
            self._without(returns, closed & (returns["returned"] > 0), reason)
        if count := returns["returned"][early & ~closed].sum():
            self.cautions.append(
                f"{counted(count, 'tag')} came back from another region in the period of release. "
                "Fish move only between periods, so these count in their region of release. With "
                "mixing=1 they do not affect F; a shorter step would use them."
            )
        return at_home.assign(returned=np.where(closed, 0, returns["returned"]))

    def _catch_within(self, releases: Rows, returns: Rows, horizon: Horizon) -> Rows | None:
        if "catch" not in self.tables:
            return None
        catch = self.tables["catch"]
        if "recapture_region" not in returns:  # the study is of one region, which needs no name
            catch = catch.select(column for column in catch if column != "region")
        plus = np.isinf(catch.get("age_until", 0.0)) | np.isinf(catch.get("time_until", 0.0))
        catch = self._without(catch, plus, "a plus group is not one cell")
        cells, cell = catch.unique(KEYS)
        blank = np.isnan(sum_by(cell, catch["catch"], len(cells)))[cell]
        catch = self._without(
            catch, blank, "blank, or part of a cell that has a blank, so unobserved"
        )
        catch = self._without(catch, horizon.is_beyond(catch), _BEYOND)
        axis = "age" if "age" in catch else "time"
        early = catch[axis] < releases[f"release_{axis}"].min()
        catch = self._without(catch, early, f"before the first release {axis}")
        faults = Faults()
        catch = matching.pool_catch(catch.select(c for c in catch if "_until" not in c), faults)
        faults.raise_any()

        taken = returns.take(returns["returned"] > 0).rename(_AS_CELL)
        contradicted = (catch["catch"] == 0) & _was_fished(catch, taken)
        if contradicted.any():
            places = [catch.locate(row) for row in np.flatnonzero(contradicted)]
            self.cautions.append(
                f"A catch of zero means a closed fishery, yet tags came back: {listed(places)}. "
                "Each is treated as unobserved."
            )
        catch = self._without(catch, contradicted, "zero although tags came back, so unobserved")
        if not len(catch):
            self.cautions.append("No row of the catch table can be used, so there is no abundance.")
            return None
        self._caution_on_small_catch(catch, taken)
        if "fishery" in catch and "fishery" in taken:
            for fishery in sorted(set(taken["fishery"]) - set(self.tables["catch"]["fishery"])):
                self.cautions.append(
                    f"The fishery '{fishery}' is in returns but not in catch, so its catch is "
                    "treated as unobserved. Check its spelling."
                )
        return catch

    def _caution_on_small_catch(self, catch: Rows, taken: Rows) -> None:
        kept = taken.take(taken.get("fate", "kept") == "kept")
        returned = kept["returned"][
            catch.find(kept, catch.present(("cohort", "time", "region"))) >= 0
        ].sum()
        if catch["catch"].sum() < returned:
            self.cautions.append(
                f"The catch adds up to {show(catch['catch'].sum())}, fewer fish than the "
                f"{show(returned)} tags that came back from it. If it is in thousands or millions, "
                "so is the abundance; if it is a weight, the abundance is wrong."
            )


def _is_closed(cells: Rows, tables: dict[str, Rows]) -> Array:
    """Whether the catch or effort in each of `cells` is given as zero."""
    closed = np.zeros(len(cells), dtype=bool)
    for name in {"catch", "effort"} & set(tables):
        keys = cells.present(tables[name].present(KEYS))
        levels, level = tables[name].unique(keys)
        totals = np.append(sum_by(level, tables[name][name], len(levels)), np.nan)
        closed |= totals[levels.find(cells, keys)] == 0
    return closed


def _was_fished(catch: Rows, taken: Rows) -> Array:
    """Whether tags came back from each catch row's cell and fishery."""
    keys = catch.present(("cohort", "time", "region"))
    cells, cell = catch.unique(keys)
    all_closed = sum_by(cell, catch["catch"], len(cells))[cell] == 0
    kept = taken.take(taken.get("fate", "kept") == "kept")
    if "fishery" not in catch or "fishery" not in taken:
        return np.asarray(all_closed & (kept.find(catch, kept.present(keys)) >= 0))
    # Where no fishery keeps anything, fish may still be caught and let go.
    keys = [*taken.present(keys), "fishery"]
    return np.where(all_closed, kept.find(catch, keys), taken.find(catch, keys)) >= 0


def _require_reporting(tidy: Tidy, reporting: Rows) -> None:
    fisheries = tidy.labels["fishery"] or labels_in([reporting], "fishery")
    channels, is_open = tidy.needs_reporting(fisheries)
    covering_rows(reporting, channels.take(is_open))
