"""From the tables as given to a `Tidy` study. All checks on a study's data start here."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults, refuse_rows
from brownie_petersen.study import horizon, matching, rules
from brownie_petersen.study.cells import cohort_cells, with_plus_group
from brownie_petersen.study.coverage import rows_with
from brownie_petersen.study.draft import Draft
from brownie_petersen.study.grid import Grid
from brownie_petersen.study.registry import TABLES
from brownie_petersen.study.tidy import Tidy, labels_in
from brownie_petersen.tables.cells import fold
from brownie_petersen.tables.identifiers import is_unknown
from brownie_petersen.tables.keys import AXES, as_cell
from brownie_petersen.tables.rows import Array, Rows, as_column, distinct, stack


def validate(
    given: dict[str, Rows],
    step: float,
    asked: horizon.Horizon,
    adjusted: bool,
    bin_width: float | None,
    regions: Sequence[str] = (),
) -> Tidy:
    """Take every table through the steps of `StudyTable`, and report all faults of each step.

    Fish can also be in `regions`, though no table may name them.
    """
    faults = Faults()
    _require_tables(given, faults)
    for name, rows in given.items():
        if not (kind := TABLES[name]).holds_values:
            blank, plus, required = kind.may_be_blank, kind.may_be_plus, kind.schema.required
            rules.require_filled(rows, faults, blank, plus, required)
    faults.raise_any()

    grid = _with_bins(grid_of(given, step), given, bin_width)
    draft = Draft(grid, asked, adjusted, faults, canonical(given, grid, faults))
    for name, rows in draft.valid.items():
        with faults.collecting():
            draft.valid[name] = TABLES[name].validated(rows, draft)
        if name == "releases" and draft.valid[name] is rows:
            break  # the other tables are judged by this one
    faults.raise_any()

    cells = _cut_to_horizon(draft)
    of_fish = [rows for name, rows in draft.valid.items() if TABLES[name].holds_fish]
    labels = {key: labels_in(of_fish, key) for key in ("group", "tag_type", "fishery")}
    named = draft.regions()
    named += [region for region in regions if fold(region) not in map(fold, named)]
    labels["region"] = list(distinct(as_column(named))) if draft.has_regions else []
    draft.cautions += [
        f"The region '{region}' counts as a place that fish move to. If it means that the place is "
        "not known, read the tables with bp.io.read_counts(unlocated=); if not, rename it."
        for region in filter(is_unknown, labels["region"])
    ]
    for axis in (axis for axis in AXES if labels[axis]):
        cells = Rows(cells.cross(axis, labels[axis]).columns)
    tidy = Tidy(grid, draft.horizon, cells, draft.kept, labels, _grounds(draft), draft.valid)
    placed = {name: TABLES[name].placed(rows, draft, tidy) for name, rows in draft.kept.items()}
    tables = {name: rows for name, rows in placed.items() if rows is not None}
    tidy = replace(tidy, tables=tables, unused=tuple(draft.unused))
    return replace(tidy, cautions=(*draft.cautions, *_no_recruits(tidy)))


def _no_recruits(tidy: Tidy) -> list[str]:
    """Tags alone need no closed stock, but counts of untagged fish over several periods do."""
    if tidy.has_ages or tidy.by_length or not len(tidy.releases):
        return []
    start = tidy.releases["release_time"].min()
    later = [
        name for name, rows in tidy.of_abundance.items() if rows and rows["time"].max() > start
    ]
    if not later:
        return []
    return [
        "The study has no ages, so its fish are taken as one cohort that no recruits join. If "
        f"young fish enter the stock, the table {later[0]} makes abundance and mortality "
        "wrong: give ages or lengths, or see 'A stock with no ages' in docs/data.md. If the fish "
        "are one cohort, say so with a column cohort."
    ]


def _grounds(draft: Draft) -> Rows:
    """A blank catch counts too: it says that the fishery took something."""
    seen = [Rows({key: np.empty(0, dtype=object) for key in ("fishery", *AXES)})]
    for name, given in draft.valid.items():
        rows, table = given.rename(as_cell("recapture")), TABLES[name]
        if table.shows_fishing and all(key in rows for key in seen[0]):
            seen.append(rows.take(rows[table.amounts[0]] != 0).select(seen[0]))
    return stack(seen).unique(seen[0])[0]


def _cut_to_horizon(draft: Draft) -> Rows:
    """Find the horizon, keep what lies within it, and give each cohort's periods."""
    grid, asked, kept = draft.grid, draft.asked, draft.kept
    each = {name: TABLES[name].watched(rows, draft) for name, rows in draft.valid.items()}
    watched = [rows for rows in each.values() if rows is not None]
    if watched:
        draft.horizon = horizon.find_horizon(asked, watched, grid)
        draft.cautions += horizon.doubts(watched, asked, draft.horizon, grid)
    for name, rows in draft.valid.items():
        if (within := TABLES[name].within(rows, draft)) is not None:
            kept[name] = within
    if "releases" not in kept:
        return Rows({"time": np.empty(0)})

    starts = [kept[name].rename(as_cell("release")) for name in kept if TABLES[name].starts_cohorts]
    cells = cohort_cells(starts, draft.horizon, grid)
    of_fish = horizon.find_horizon(
        asked, [rows for rows in watched if TABLES[rows.name].holds_fish], grid
    )
    if (uncounted := of_fish.is_beyond(cells)).any():
        draft.cautions.append(
            "Only the reporting or effort table reaches "
            f"{cells.describe(uncounted.argmax())}. From there on, the study counts as having had "
            "no returns. If they were not compiled, set last_time or last_age; if they were, add "
            "a row of 0."
        )
    else:
        draft.cautions += horizon.abrupt_end(
            kept["returns"], kept["releases"], asked, draft.horizon, grid
        )
    return with_plus_group(cells, draft.horizon, grid) if asked.plus_age < np.inf else cells


def rows_of_releases(given: dict[str, Rows], grid: Grid, keys: dict[str, Any]) -> dict[str, Array]:
    """Which given rows of releases and of returns belong to the releases with these keys."""
    if "releases" not in given or not keys:
        raise DataError("without_releases needs a study with releases, and at least one key.")
    faults = Faults()
    tables = canonical(given, grid, faults)
    releases = grid.complete(tables["releases"], "release_", faults)
    chosen = rows_with(releases, keys, "without_releases")
    pooled = matching.pool_releases(releases, tables["returns"])
    release = matching.link_returns(tables["returns"], pooled, grid, faults)["release"]
    of_chosen = rows_with(pooled, keys, "without_releases")[release] & (release >= 0)
    return {"releases": chosen, "returns": of_chosen}


def canonical(given: dict[str, Rows], grid: Grid, faults: Faults) -> dict[str, Rows]:
    """The tables with one spelling for each label and one float for each period."""
    spellings = rules.Spellings()
    tables, is_unbinned = {}, grid.bin_width > 0 and "bin_width" not in given["releases"]
    for name, rows in given.items():
        table = TABLES.get(name)
        rules.require_sensible(rows, faults, table.amounts if table else ("catch", "fish"))
        rows = spellings.unify(rules.with_known_fates(rows, faults))
        if "timing" in rows:
            rows = rows.assign(timing=np.nan_to_num(rows["timing"]))
        if name in ("releases", "returns") and is_unbinned and "release_length" in rows:
            rows = rows.assign(release_length=grid.binned(rows["release_length"]))
        tables[name] = rows if table and not table.is_on_grid else grid.snap_rows(rows, faults)
    return tables


def _require_tables(given: dict[str, Rows], faults: Faults) -> None:
    if not given or not all(TABLES[name].stands_alone for name in given):
        for name in ("releases", "returns"):
            if name not in given:
                faults.add(f"The study has no {name} table. Add one.")
    for name, rows in given.items():
        if not len(rows):
            cure = "Add one, with a count of 0 if need be" if name == "returns" else "Fill it in"
            leave = "" if name in ("releases", "returns") else ", or leave the table out"
            faults.add(f"{name} has no rows. {cure}{leave}.")


def grid_of(given: dict[str, Rows], step: float) -> Grid:
    ages, times = [np.empty(0)], [np.empty(0)]
    for name, prefix in (("releases", "release_"), ("returns", "recapture_")):
        if name in given:
            cohort, age, time = (
                given[name].get(key, np.nan) for key in ("cohort", f"{prefix}age", f"{prefix}time")
            )
            ages.append(np.where(np.isnan(age), time - cohort, age))
            times.append(np.where(np.isnan(time), cohort + age, time))
    return Grid.through(step, np.concatenate(ages), np.concatenate(times))


def _with_bins(grid: Grid, given: dict[str, Rows], width: float | None) -> Grid:
    """Bins start at 0, unless the releases come in bins of their own."""
    releases = given.get("releases", Rows({}))
    if "release_length" not in releases:
        if width:
            raise DataError("bin_width is set, but releases has no release_length. Remove it.")
        return grid
    if releases.present(("cohort", "release_age")):
        raise DataError(
            "releases has both ages and release_length. Keep the ages, or keep the lengths and let "
            "the model or bp.growth.assign_ages find the ages. To leave a column out, give "
            "columns={'its name': None}."
        )
    if "bin_width" not in releases:
        if not width:
            raise DataError(
                "releases has release_length, so give the study a bin_width, such as 4; or give "
                "releases a column bin_width, if release_length is the lower edge of a bin. To "
                "slice lengths into ages instead, use bp.growth.assign_ages."
            )
        return replace(grid, bin_width=width)
    refuse_rows(releases, releases["bin_width"] <= 0, "bin_width must be above 0.")
    narrowest = releases["bin_width"].argmin()
    own, edge = (float(releases[name][narrowest]) for name in ("bin_width", "release_length"))
    return replace(grid, bin_width=width or own, bin_origin=round(edge % own, 6) % own)
