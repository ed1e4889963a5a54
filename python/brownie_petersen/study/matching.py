"""Pool repeated rows, and tie each return to its release."""

import numpy as np

from brownie_petersen.basics.errors import DataError, Faults
from brownie_petersen.study.grid import Grid
from brownie_petersen.tables.keys import OUTCOME_KEYS, RELEASE_KEYS, RELEASE_LABELS
from brownie_petersen.tables.rows import Array, Rows, show, sum_by


def pool_releases(releases: Rows, returns: Rows) -> Rows:
    """One row for each release. Rows that differ only in timing pool unless returns have it."""
    return pooled_by(releases, [key for key in RELEASE_KEYS if key != "timing" or key in returns])[
        0
    ]


def pooled_by(releases: Rows, keys: list[str]) -> tuple[Rows, Array]:
    """As `Rows.unique`, with the fish of each level and the mean and spread of their timing."""
    pooled, level = releases.unique(keys)
    released = sum_by(level, releases["released"], len(pooled))
    pooled = pooled.select(c for c in pooled if c != "timing_sd").assign(released=released)
    if "timing" not in releases:
        return pooled, level

    def mean(values: Array) -> Array:
        totals = sum_by(level, releases["released"] * values, len(pooled))
        return np.asarray(totals / np.where(released > 0, released, 1))

    timing = pooled["timing"] + mean(releases["timing"] - pooled["timing"][level])
    within = np.nan_to_num(releases.get("timing_sd", 0.0))
    spread = np.sqrt(mean((releases["timing"] - timing[level]) ** 2 + within**2))
    return pooled.assign(timing=timing, **{"timing_sd": spread} if spread.any() else {}), level


def link_returns(returns: Rows, releases: Rows, grid: Grid, faults: Faults) -> Rows:
    """Add `release` (-1 where there is none) and `period`, counted from the release."""
    returns = grid.complete(returns, "release_", faults)
    returns = grid.complete(returns, "recapture_", faults)
    returns = grid.complete(returns, "release_", faults)
    if not returns.present(("recapture_age", "recapture_time")):
        raise DataError("returns: add a column recapture_time or recapture_age.")
    require_release_keys(returns, releases)
    keys = returns.present(RELEASE_KEYS)
    release = releases.find(returns, keys)
    counted = returns["returned"] != 0
    faults.add_rows(
        returns,
        (release < 0) & counted & ~np.isnan(returns["returned"]),
        "no release has these keys. Add the release, or correct or remove the row.",
    )
    axis = "time" if "recapture_time" in returns else "age"
    period = grid.periods(returns[f"recapture_{axis}"] - releases[f"release_{axis}"][release])
    linked = release >= 0
    faults.add_rows(
        returns,
        linked & (period < 0) & (returns["returned"] > 0),
        "these tags came back before their release. Correct the row.",
    )
    faults.add_rows(
        returns,
        linked & (period >= 0) & np.isnan(returns["returned"]),
        "returned is blank. Write 0 if no tags came back.",
    )
    if "tags_left" in returns:
        _require_tags_left(
            returns.assign(release=release).take(linked & (period >= 0)), releases, faults
        )
    return returns.assign(release=np.where(period < 0, -1, release), period=period)


def require_release_keys(returns: Rows, releases: Rows) -> None:
    """The returns' keys must all be keys of the releases, and enough to tell them apart."""
    for key in returns.present((*RELEASE_KEYS, "recapture_age")):
        if key.replace("recapture", "release") not in releases:
            need = key if key in RELEASE_LABELS else "two of cohort, release_age and release_time"
            raise DataError(
                f"returns has {key}, but releases does not. Give releases {need}, "
                "or remove the column from returns."
            )
    first, level = releases.unique(returns.present(RELEASE_KEYS))
    if len(first) < len(releases):
        twins = np.flatnonzero(level == np.argmax(np.bincount(level)))[:2]
        differing = [
            key for key in releases.present(RELEASE_KEYS) if len(set(releases[key][twins])) > 1
        ]
        raise DataError(
            f"returns cannot tell {releases.locate(twins[0])} from row "
            f"{releases.source[twins[1]]}. Add {' or '.join(differing)} to returns."
        )


def _require_tags_left(returns: Rows, releases: Rows, faults: Faults) -> None:
    returns = returns.take(returns["returned"] > 0)
    double = releases.get("tags", 1)[returns["release"]] == 2
    faults.add_rows(
        returns,
        ~double & (returns["tags_left"] == 2),
        "two tags came back from fish that were given one. Set tags to 2 in releases.",
    )
    recorded = ~np.isnan(returns["tags_left"])
    any_recorded = sum_by(returns["release"], recorded, len(releases)) > 0
    faults.add_rows(
        returns,
        double & ~recorded & any_recorded[returns["release"]],
        "tags_left is blank here but given for other returns of this release. Fill it in, or "
        "remove the column and list the fish for which it is known in a double_tags table.",
    )


def require_enough_released(returns: Rows, releases: Rows, adjusted: bool, faults: Faults) -> None:
    """Whole counts cannot exceed their release. Adjusted ones are left for the model to judge."""
    returns = returns.take(returns["release"] >= 0)
    counts, released = np.nan_to_num(as_seen(returns)), releases["released"]
    total = sum_by(returns["release"], counts, len(releases))
    adjusted = adjusted or bool(np.any(counts % 1) or np.any(released % 1))
    faults.add_rows(
        releases,
        (total > released * (1 + 1e-12)) & (released >= 0) & ((released == 0) | (not adjusted)),
        lambda row: too_many_returns(total[row], released[row]),
    )


def too_many_returns(returned: float, released: float) -> str:
    return (
        f"{show(returned)} returns from only {show(released)} fish released. Correct the counts. "
        "If they were raised for non-reporting, give the factor in a column raised_by; if it is "
        "unknown, use Study(adjusted=True) with Model(returns_error='negative-binomial')."
    )


def pool_returns(returns: Rows, releases: Rows, grid: Grid) -> Rows:
    """One row for each outcome, with all of its release's keys."""
    if "tags_left" in returns:
        single = releases.get("tags", 1)[returns["release"]] == 1
        returns = returns.assign(tags_left=np.where(single, np.nan, returns["tags_left"]))
    pooled, level = returns.unique(OUTCOME_KEYS)
    keys = with_recapture_keys(pooled.select(OUTCOME_KEYS), releases, grid)
    keys = keys.assign(returned=sum_by(level, returns["returned"], len(pooled)))
    if "raised_by" not in returns:
        return keys
    return keys.assign(raised_by=mean_factor(returns, level, len(pooled)))


def tags_are_counted(releases: Rows, returns: Rows) -> Array:
    """Whether each release has two tags, and its returns say how many were left."""
    unrecorded = np.isnan(returns.get("tags_left", np.nan)) & (returns["returned"] > 0)
    is_known = ~np.isin(np.arange(len(releases)), returns["release"][unrecorded])
    return np.asarray(is_known & (releases.get("tags", 1) == 2) & ("tags_left" in returns))


def as_seen(returns: Rows) -> Array:
    """The returns before any raising."""
    seen = returns["returned"] / np.nan_to_num(returns.get("raised_by", 1.0), nan=1)
    return np.asarray(np.where(np.abs(seen - seen.round()) < 1e-9 * seen, seen.round(), seen))


def mean_factor(returns: Rows, level: Array, count: int) -> Array:
    """The raising factor at each level: over its tags, or if it has none over its rows."""
    factor, seen = returns["raised_by"], as_seen(returns)
    weights = np.where(sum_by(level, seen, count)[level] > 0, seen, ~np.isnan(factor))
    total = sum_by(level, weights, count)
    raised = sum_by(level, weights * np.nan_to_num(factor), count)
    return np.asarray(raised / np.where(total, total, np.nan))


def with_recapture_keys(rows: Rows, releases: Rows, grid: Grid) -> Rows:
    """Put the keys of `release` and `period` in front of the other columns."""
    keys = releases.select(RELEASE_KEYS).take(rows["release"]).columns
    for axis in ("age", "time"):
        if f"release_{axis}" in keys:
            later = keys[f"release_{axis}"] + rows["period"] * grid.step
            keys[f"recapture_{axis}"] = grid.snap(axis, later)
    return Rows(keys | rows.columns, rows.name, rows.source)
