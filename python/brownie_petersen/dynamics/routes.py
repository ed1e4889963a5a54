"""The indexes by which fish follow the movement matrices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.study.tidy import place_in
from brownie_petersen.tables.keys import AXES
from brownie_petersen.tables.rows import Array, Rows


@dataclass(frozen=True)
class Moves:
    data: dict[str, Any]
    regions: list[str]
    have_homes: bool
    matrix: Array
    """For each cell, the matrix by which its fish move."""
    move: Array
    """Regions by cells: the entry of Stan's `movement` that leads from the cell to the region."""
    is_open: Array
    """The same shape: false where that move cannot happen."""

    def origins(self, periods: Rows) -> Array:
        """For each of a study's `periods`, the cell whose moves apply: its own, or its home's."""
        if not self.have_homes:
            return periods["cell"]
        homes = periods.take(periods["at_home"])
        return np.asarray(homes["cell"][homes.find(periods, ("release", "period"))])

    def routes(
        self, name: str, rows: Rows, run: Array, fish: Sequence[str], survival: Array | None = None
    ) -> dict[str, Any]:
        """The indexes of `survivors_who_move` for the cohorts or tag cohorts, as `name` says.

        `rows` are their cells, each with its `run`. Runs with the same keys `fish` are the same
        fish in different regions. `survival` is each row's element of that vector, if not its own.
        """
        table = np.empty((0, 2), dtype=int)
        starts = entries = place = np.arange(0)
        if len(rows):
            table, starts, entries, place = self._along_routes(rows, run, fish)
        return {
            f"n_{name}_route": len(table),
            f"n_{name}_step": table.shape[1] - 2,
            f"n_{name}_state": len(entries),
            f"{name}_route": table,
            f"{name}_order": Index(starts),
            f"{name}_entry": Index(entries if survival is None else survival[entries]),
            f"{name.replace('cohort', 'cell')}_place": Index(place),
        }

    def _along_routes(self, rows: Rows, run: Array, fish: Sequence[str]) -> tuple[Array, ...]:
        lengths = np.bincount(run)
        first = np.cumsum(lengths) - lengths
        groups, group = rows.take(first).unique(fish)
        runs = np.empty((len(self.regions), len(groups)), dtype=int)  # regions by groups of fish
        runs[place_in(self.regions, rows["region"][first]), group] = np.arange(len(first))
        matrices = self.matrix[rows["cell"]].tolist()
        met = [tuple(matrices[first[at] : first[at] + lengths[at] - 1]) for at in runs[0]]

        table = np.zeros((len(routes := _sharing(met)), lengths.max() + 1), dtype=int)
        starts, entries, place = [], [], np.empty(len(run), dtype=int)
        done = 0
        for row, (sequence, members) in zip(table, routes.items(), strict=True):
            row[: len(sequence) + 2] = len(members), len(sequence), *np.add(sequence, 1)
            own, step = runs[:, members].ravel(), np.arange(len(sequence) + 1)[:, None]
            entry = (first[own] + np.minimum(step, lengths[own] - 1)).ravel()
            states = np.flatnonzero(step < lengths[own])
            place[entry[states]] = done + states
            starts.append(own)
            entries.append(entry)
            done += len(entry)
        return table, np.concatenate(starts), np.concatenate(entries), place

    def reached(self, periods: Rows) -> Array:
        """Whether any fish of the release can be in each of a study's `periods`."""
        if not self.regions:
            return np.ones(len(periods), dtype=bool)
        now = periods.select(("release", "period", *AXES))
        later = now.assign(period=now["period"] + 1).cross("region", self.regions)
        arrival = now.find(later, list(now)).reshape(len(self.regions), -1)
        can_move = self.is_open[:, self.origins(periods)] & (arrival >= 0)
        reached = periods["at_home"] & (periods["period"] == 0)
        for period in range(periods["period"].max()):
            leaving = np.flatnonzero(reached & (periods["period"] == period))
            reached[arrival[:, leaving][can_move[:, leaving]]] = True
        return np.asarray(reached)


def _sharing(sequences: list[tuple[int, ...]]) -> dict[tuple[int, ...], list[int]]:
    """The groups on each route. A group that ends early may join any route that starts like it."""
    routes: dict[tuple[int, ...], list[int]] = {}
    longest: dict[tuple[int, ...], tuple[int, ...]] = {}
    for at in sorted(range(len(sequences)), key=lambda at: -len(sequences[at])):
        if (own := sequences[at]) not in longest:
            longest = {own[:end]: own for end in range(len(own) + 1)} | longest
        routes.setdefault(longest[own], []).append(at)
    return routes
