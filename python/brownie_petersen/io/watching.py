"""How long returns were watched for, which the returns that are counted may not show."""

import numpy as np

from brownie_petersen.basics.errors import warn
from brownie_petersen.basics.printing import counted, listed
from brownie_petersen.study.grid import Grid
from brownie_petersen.study.strays import strays
from brownie_petersen.tables.keys import RECAPTURE_LABELS, RELEASE_KEYS
from brownie_petersen.tables.rows import Array, Rows, show, stack


def last_watched(releases: Rows, returns: Rows, axis: str, step: float) -> float:
    """The last time or age in any row, even one set aside, unless that row is a stray."""
    at, is_stray = _strays(releases, returns, axis, step)
    return float(at[~is_stray & ~np.isnan(at)].max(initial=-np.inf))


def _strays(releases: Rows, returns: Rows, axis: str, step: float) -> tuple[Array, Array]:
    at = np.append(
        releases.get(f"release_{axis}", np.nan), returns.get(f"recapture_{axis}", np.nan)
    )
    fish = np.append(releases["released"], returns["returned"])
    is_return = np.arange(len(at)) >= len(releases)
    return at, strays(at, np.where(fish > 0, fish, np.nan), is_return, step)


def caution_on_strays(fish: Rows, found: Rows, step: float) -> None:
    """Name the records that alone stretch the study, while their tags and rows are known."""
    is_late = _strays(fish, found, "time", step)[1]
    times, is_return = (
        np.append(fish["release_time"], found["recapture_time"]),
        np.arange(len(is_late)) >= len(fish),
    )
    is_early = strays(-times, np.ones(len(times)), is_return, step, only_far=True)[: len(fish)]
    is_old = _strays(fish, found.take(np.arange(0)), "age", step)[1]
    for rows, which, column, how in (
        (found, is_late[len(fish) :], "recapture_date", "later"),
        (fish, is_late[: len(fish)], "release_date", "later"),
        (fish, is_early, "release_date", "earlier"),
        (fish, is_old, "release_age", "older"),
    ):
        if named := [
            f"row {rows.source[row]} (tag {rows['tag'][row]}, {column} {show(rows[column][row])})"
            for row in np.flatnonzero(which)
        ]:
            warn(
                f"{rows.name}: {counted(len(named), 'record')} alone, {how} than all the others, "
                f"can set how far the study runs: {listed(named)}. The periods in between count as "
                "watched, which can change M greatly. Look for a typing error."
            )


def with_last_period(
    returns: Rows, releases: Rows, grid: Grid, last_time: float, last_age: float = np.inf
) -> Rows:
    """Tidy returns, with a row of 0 where no other row shows that a study runs this far."""
    releases = releases.take(releases["released"] > 0)
    if not len(releases):
        return returns
    last_time = max(last_time, releases["release_time"].max())
    cohort = releases.get("cohort", np.nan)
    for axis, reach in (
        ("time", np.full(len(releases), last_time)),
        ("age", np.minimum(last_time - cohort, last_age)),
    ):
        if (key := f"recapture_{axis}") not in returns:
            continue
        at = int(reach.argmax())
        if reach[at] > np.append(returns[key], releases[f"release_{axis}"]).max() + grid.tolerance:
            later = reach[at] - releases[f"release_{axis}"][at]
            returns = stack([returns, _no_returns(releases, at, later, returns, grid)])
    return returns


def _no_returns(releases: Rows, at: int, later: float, like: Rows, grid: Grid) -> Rows:
    """A row of 0 for one release, with labels that are already in use."""
    row = releases.select(like.present(RELEASE_KEYS)).take(np.array([at]))
    for axis in ("age", "time"):
        if f"release_{axis}" in row:
            when = grid.snap(axis, row[f"release_{axis}"] + later)
            row = row.assign(**{f"recapture_{axis}": when})
    labels = {key: like[key][:1] for key in like.present(RECAPTURE_LABELS) if key != "tags_left"}
    return row.assign(**labels, returned=0.0)
