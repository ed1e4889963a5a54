"""How far the study runs, and the cells of each cohort within that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.basics.printing import listed
from brownie_petersen.study.grid import Grid
from brownie_petersen.study.strays import strays
from brownie_petersen.tables.dates import this_year
from brownie_petersen.tables.keys import in_any_event
from brownie_petersen.tables.rows import Array, Rows, show, stack

_COUNTS = {"releases": "released", "returns": "returned", "catch": "catch"}
_SUSPECT_GAP = 40  # periods with no row in any table
_MANY_RETURNS = 20  # in one period, after which none at all would be a surprise


@dataclass(frozen=True)
class Horizon:
    """The last time, oldest age and longest time at liberty that count. inf is no limit."""

    last_time: float = math.inf
    last_age: float = math.inf
    max_liberty: float = math.inf
    plus_age: float = math.inf
    """The age from which fish are one group. A model sets it, and not the study."""

    def is_beyond(self, rows: Rows, prefix: str = "") -> Array:
        too_late = rows.get(f"{prefix}time", np.nan) > self.last_time
        return np.asarray(too_late | (rows.get(f"{prefix}age", np.nan) > self.last_age))


def find_horizon(asked: Horizon, tables: Sequence[Rows], grid: Grid) -> Horizon:
    """The last time and oldest age in any table, unless asked for or cut by a plus label."""
    ends = {}
    for axis, limit in (("time", asked.last_time), ("age", asked.last_age)):
        seen, plus = _extent(tables, axis, grid)
        cap = float(grid.snap(axis, plus - grid.step)) if plus < math.inf else math.inf
        if limit < math.inf:
            limit = grid.require_on(axis, f"last_{axis}", limit)
            if limit > cap:
                raise DataError(
                    f"last_{axis} is {show(limit)}, but returns are pooled from {show(plus)}+. "
                    f"Set it to {show(cap)} or less."
                )
        elif len(seen):
            limit = min(cap, float(seen.max()))
        ends[f"last_{axis}"] = limit
    liberty = asked.max_liberty
    if liberty < math.inf:
        liberty = grid.require_on("liberty", "max_liberty", liberty)
    return Horizon(**ends, max_liberty=liberty, plus_age=asked.plus_age)


def _extent(tables: Sequence[Rows], axis: str, grid: Grid) -> tuple[Array, float]:
    """Every period watched on an axis, and the first plus label among the returns."""
    seen, plus = [np.empty(0)], math.inf
    for rows in tables:
        spans = [~np.isnan(rows[column]) for column in rows if column.endswith("_until")]
        single = ~np.any([np.zeros(len(rows), dtype=bool), *spans], axis=0)
        for key in rows.present(in_any_event(axis)):
            seen.append(rows[key][single & ~np.isnan(rows[key])])
        if spans and rows.name == "returns" and (key := f"recapture_{axis}") in rows:
            # Returns under "6+" show that the period before 6 was watched.
            seen.append(grid.snap(axis, rows[key][~single & (rows["returned"] > 0)] - grid.step))
            plus = rows[key][np.isinf(rows.get(f"{key}_until", 0.0))].min(initial=math.inf)
    return np.unique(np.concatenate(seen)), float(plus)


def doubts(tables: Sequence[Rows], asked: Horizon, horizon: Horizon, grid: Grid) -> list[str]:
    """Cautions on a horizon that a mistyped row may have set."""
    cautions = []
    if asked.last_time == math.inf:
        cautions = _lone_rows(tables, "time", horizon.last_time, grid) or _long_gap(tables, grid)
    if asked.last_age == math.inf and not cautions:
        cautions = _lone_rows(tables, "age", horizon.last_age, grid)
    cautions = (cautions or _lone_start(tables, grid)) + _in_the_future(tables, horizon)
    return [" ".join(cautions)] if cautions else []


def _on_axis(tables: Sequence[Rows], axis: str) -> Rows:
    """The place `at` and the `fish` of every row of one period, with its `table` and `row`."""
    parts = []
    for number, rows in enumerate(tables):
        key = rows.present(reversed(in_any_event(axis)))
        at = rows[key[0]] if key else rows.get(axis, np.nan)
        for span in (column for column in rows if column.endswith("_until")):
            at = np.where(np.isnan(rows[span]), at, np.nan)
        fish = rows.get(_COUNTS.get(rows.name, ""), np.nan)
        part = Rows({"at": at, "fish": np.where(fish > 0, fish, np.nan), "row": np.arange(len(at))})
        parts.append(part.assign(table=number, is_return=rows.name == "returns"))
    return stack(parts)


def _named(tables: Sequence[Rows], found: Rows) -> str:
    places = zip(found["table"], found["row"], strict=True)
    return listed([tables[table].locate(row) for table, row in places], 3)


def _lone_rows(tables: Sequence[Rows], axis: str, end: float, grid: Grid) -> list[str]:
    rows = _on_axis(tables, axis)
    rows = rows.take(rows["at"] <= end)
    is_stray = strays(rows["at"], rows["fish"], rows["is_return"], grid.step)
    if not is_stray.any():
        return []
    before = show(rows["at"][~is_stray].max())
    if axis == "age" and end - float(before) < 2 * max(grid.step, 1):
        return []  # only the oldest cohort can reach the last age, so few fish do
    return [
        f"Nothing lies between {axis}s {before} and {show(end)}, where the study ends, but "
        f"{_named(tables, rows.take(is_stray))}. Those periods count as watched, which can change "
        f"M greatly. Check for a mistyped {axis}, or set last_{axis}."
    ]


def _lone_start(tables: Sequence[Rows], grid: Grid) -> list[str]:
    rows = _on_axis(tables, "time")
    is_stray = strays(-rows["at"], rows["fish"], rows["is_return"], grid.step, only_far=True)
    if not is_stray.any():
        return []
    return [
        f"No table has a row before time {show(np.nanmin(rows['at'][~is_stray]))} but "
        f"{_named(tables, rows.take(is_stray))}. Check for a mistyped time. If it is right, and no "
        "tags came back in its first period, add a row of 0 to returns."
    ]


def _in_the_future(tables: Sequence[Rows], horizon: Horizon) -> list[str]:
    """A plan may lie in the future, but a study with real returns cannot."""
    now = this_year()
    if not now < horizon.last_time < math.inf:
        return []
    rows = _on_axis(tables, "time")
    if not np.any(rows["is_return"] & (rows["fish"] > 0) & (rows["at"] < now)):
        return []
    ahead = rows.take((rows["at"] > now) & (rows["at"] <= horizon.last_time))
    return [
        f"The study runs to time {show(horizon.last_time)}, which is in the future: see "
        f"{_named(tables, ahead) or 'last_time'}. Periods yet to come count as watched. Correct "
        "the time, or set last_time to the last period whose returns are in."
    ]


def _long_gap(tables: Sequence[Rows], grid: Grid) -> list[str]:
    times, _ = _extent(tables, "time", grid)
    gaps = np.diff(times)
    if not len(gaps) or gaps.max() < max(_SUSPECT_GAP * grid.step, np.ptp(times) / 2):
        return []
    before, after = times[gaps.argmax()], times[gaps.argmax() + 1]
    return [
        f"No table has a row between times {show(before)} and {show(after)}, so every period in "
        "between counts as having no returns. Check for a mistyped time, or set last_time."
    ]


def abrupt_end(
    returns: Rows, releases: Rows, asked: Horizon, horizon: Horizon, grid: Grid
) -> list[str]:
    """A caution if another table seems to run on after the returns were last compiled."""
    cohort = releases.get("cohort", 0.0)
    ends = np.minimum(releases["release_time"] + horizon.max_liberty, cohort + horizon.last_age)
    ends = np.minimum(ends, horizon.last_time)
    for axis, limit, reach in (
        ("time", asked.last_time, ends),
        ("age", asked.last_age, ends - cohort),
    ):
        if limit < math.inf or f"recapture_{axis}" not in returns or not len(returns):
            continue
        end, seen = float(grid.snap(axis, reach.max())), returns[f"recapture_{axis}"]
        last = seen.max()
        if last < end and returns["returned"][seen == last].sum() >= _MANY_RETURNS:
            return [
                f"Returns stop abruptly at {axis} {show(last)}, but the study runs to {show(end)}. "
                f"The later periods count as having no returns. Set last_{axis}={show(last)} if "
                "they were not compiled, or add a row of 0 if they were."
            ]
    return []
