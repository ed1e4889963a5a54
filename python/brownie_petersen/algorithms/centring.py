"""How far to centre each deviate of a random effect or random walk.

A deviate that the data fix well samples best as the level's own log change (centred); one that
they hardly touch samples best in units of the spread (not centred). The program takes any
power in between, and the posterior of the levels is the same for all of them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from brownie_petersen.algorithms.curvature import Blocks, curvature_at
from brownie_petersen.engines.embedded import Program
from brownie_petersen.tables.rows import Array


def serve_as(part: str, data: Mapping[str, Any], size: int) -> Array:
    """Which of the parameters are the "spread", or the "centre", of some levels."""
    return np.isin(
        np.arange(size), data.get(f"{part}_at", np.empty(0)) - data.get("n_fixed", 0) - 1
    )


def centred_at_mode(
    data: Mapping[str, Any], program: Program, mode: Array, owners: Array
) -> tuple[Array, Array]:
    """The part of each deviate's prior variance that the data remove; and the mode under it."""
    is_free = ~(serve_as("spread", data, len(mode)) | serve_as("centre", data, len(mode)))
    deviates = data["deviate_at"] - data["n_fixed"] - 1
    curvature = curvature_at(program, mode, Blocks.of(owners, is_free), np.ones(len(mode))).dense()
    values, vectors = np.linalg.eigh(curvature[np.ix_(is_free, is_free)])
    variance = np.zeros(len(mode))
    variance[is_free] = vectors**2 @ (1 / np.maximum(np.abs(values), 0.01))
    centring = np.clip(1 - variance[deviates] / data["deviate_sd"] ** 2, 0, 1)
    moved = mode.copy()
    moved[deviates] *= program.outputs(mode)["value"][data["spread_at"] - 1] ** centring
    return centring, moved
