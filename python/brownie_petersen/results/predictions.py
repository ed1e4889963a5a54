"""What a fit expects of each observation, and replicates of it, for all or some of the draws."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.engines.progress import beat
from brownie_petersen.layout.layout import Layout
from brownie_petersen.observations.kind import Observed, Outputs
from brownie_petersen.results.diagnostics import as_counts
from brownie_petersen.results.labels import Labeller, flattened
from brownie_petersen.tables.keys import KEYS
from brownie_petersen.tables.rows import Array

if TYPE_CHECKING:
    import xarray as xr

POSITIONS = "unconstrained_posterior"
"""The group from which the expectations of any draw can be worked out again."""
_MOST_NUMBERS = 10_000_000
_FEWER_DRAWS = 500
_AT_A_TIME = 2_000_000  # numbers


def draws_to_keep(layout: Layout, most: int) -> int:
    """Of `most` draws, for how many there is room to predict every observation."""
    observations = sum(len(kind.rows) for kind in layout.with_counts)
    return most if observations * most <= _MOST_NUMBERS else min(most, _FEWER_DRAWS)


def thinning(layout: Layout, chains: int, draws: int) -> int:
    """Predictions are kept for one draw in so many."""
    return math.ceil(chains * draws / draws_to_keep(layout, chains * draws))


def expectations(layout: Layout, outputs: Outputs) -> Outputs:
    found: Outputs = {}
    for kind in layout.with_counts:
        seen = kind.observe(outputs)
        found |= {f"expected {kind.name}": seen.expected, f"variation {kind.name}": seen.variation}
    return found


def observed_in(layout: Layout, found: Outputs) -> list[Observed]:
    """From what `expectations` gave."""
    return [
        Observed(kind, found[f"expected {kind.name}"], found[f"variation {kind.name}"])
        for kind in layout.with_counts
    ]


def predictive_groups(
    layout: Layout, found: Outputs, random: np.random.Generator, name: str
) -> dict[str, xr.Dataset]:
    """For a "posterior" or "prior", from `expectations` that are chains by draws by entries."""
    observed, expected, predictive = Labeller(()), Labeller(), Labeller()
    for seen in observed_in(layout, found):
        kind = seen.kind
        labels = (kind.dimension, kind.count, kind.rows.select(KEYS))
        counts, replicated = as_counts(kind.rows[kind.count], _replicates(seen, random))
        observed.add_along(*labels, counts)
        expected.add_along(*labels, seen.expected)
        predictive.add_along(*labels, replicated)
    return {
        f"{name}_predictive": predictive.dataset(),
        "observed_data": observed.dataset(),
        "expected": expected.dataset(),
    }


def _replicates(seen: Observed, random: np.random.Generator) -> Array:
    """A few draws at a time, since making them takes several copies."""
    drawn, step = np.empty_like(seen.expected), max(_AT_A_TIME // seen.expected[:, 0].size, 1)
    for first in range(0, len(drawn[0]), step):
        beat()
        drawn[:, first : first + step] = seen.at(np.s_[:, first : first + step]).replicate(random)
    return drawn


def expectations_again(layout: Layout, groups: dict[str, xr.Dataset]) -> Outputs:
    """From the stored positions. They must lead to the stored estimates, or nothing is given."""
    positions = flattened(groups[POSITIONS]["position"])
    if positions.shape[-1] == len(layout.roles):
        program = layout.program()
        outputs = program.outputs(positions[0, 0])
        if all(
            np.allclose(flattened(stored)[0, 0], variable.read(outputs), rtol=1e-3)
            for variable in layout.variables
            if (stored := groups["posterior"].get(variable.name)) is not None
            and stored[0, 0].size == len(variable.index)
        ):
            return program.read_each(positions, lambda at: expectations(layout, at))
    raise DataError(
        "This release cannot work out that result's other draws. Use the draws that it holds, or "
        "fit again with bp.fit(*bp.inputs(result))."
    )
