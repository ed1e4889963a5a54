"""From the tables as given to a `Tidy` study. All checks on a study's data start here."""

from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.basics.rows import CELL_KEYS, Array, Rows
from brownie_petersen.study import matching, rules
from brownie_petersen.study.arranging import Arranger
from brownie_petersen.study.coverage import rows_with
from brownie_petersen.study.grid import Grid
from brownie_petersen.study.horizon import Horizon
from brownie_petersen.study.tidy import Tidy

DAYS_IN_YEAR = 365.25


def validate(given: dict[str, Rows], step: float, asked: Horizon, adjusted: bool) -> Tidy:
    faults = Faults()
    _require_tables(given, faults)
    for name, rows in given.items():
        if name != "reporting":
            rules.require_filled(rows, faults)
    faults.raise_any()

    grid = grid_of(given, step)
    tables = canonical(given, grid, faults)
    if "reporting" in tables:
        rules.require_value_rows(tables["reporting"], faults, 0, 1)
    if "double_tags" in tables:
        with faults.collecting():
            tables["double_tags"] = _with_liberty(tables["double_tags"], faults)
    if "releases" in tables:
        with faults.collecting():
            tables |= _linked(tables, grid, adjusted, faults)
    faults.raise_any()
    return Arranger(tables, grid).arrange(asked)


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
    tables = {}
    for name, rows in given.items():
        rules.require_sensible(rows, faults)
        rows = spellings.unify(rules.with_known_fates(rows, faults))
        if "timing" in rows:
            rows = rows.assign(timing=np.nan_to_num(rows["timing"]))
        tables[name] = rows if name == "double_tags" else grid.snap_rows(rows, faults)
    return tables


def _require_tables(given: dict[str, Rows], faults: Faults) -> None:
    if set(given) != {"double_tags"}:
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


def _with_liberty(rows: Rows, faults: Faults) -> Rows:
    """Double-tag recaptures with a time at liberty in years and a count of fish."""
    if "liberty" not in rows:
        if len(rows.present(("release_date", "recapture_date"))) < 2:
            raise DataError(
                "double_tags: add a column liberty, in years, or release_date and recapture_date."
            )
        days = (rows["recapture_date"] - rows["release_date"]).astype(float)
        faults.add_rows(rows, days < 0, "recaptured before its release. Correct the dates.")
        rows = rows.assign(liberty=days / DAYS_IN_YEAR)
    faults.add_rows(rows, rows["liberty"] > 100, "liberty must be in years, not days.")
    rows = rows.assign(fish=rows.get("fish", 1.0))
    return rows.select(("group", "tag_type", "liberty", "tags_left", "fish"))


def _linked(tables: dict[str, Rows], grid: Grid, adjusted: bool, faults: Faults) -> dict[str, Rows]:
    """Releases, returns and catch with complete keys, and each return tied to its release."""
    releases = grid.complete(tables["releases"], "release_", faults)
    if "release_time" not in releases:
        raise DataError(
            "releases: give two of cohort, release_age and release_time, or release_time alone "
            "for a study with no ages."
        )
    if "release_age" not in tables["releases"]:
        rules.require_age(releases, "release_age", faults)
    releases = matching.pool_releases(releases, tables["returns"])
    returns = matching.link_returns(tables["returns"], releases, grid, faults)
    matching.require_enough_released(returns, releases, adjusted, faults)
    linked = {"releases": releases, "returns": returns}
    if "catch" in tables:
        catch = grid.complete(tables["catch"], "", faults)
        if catch.present(CELL_KEYS) != (list(CELL_KEYS) if "cohort" in releases else ["time"]):
            raise DataError(
                "catch: give two of cohort, age and time."
                if "cohort" in releases
                else "catch: the releases have no ages, so give catch by time alone."
            )
        if "age" not in tables["catch"]:
            rules.require_age(catch, "age", faults)
        linked["catch"] = catch
    return linked
