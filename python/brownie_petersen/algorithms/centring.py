"""How far to centre each deviate of a random effect or random walk.

A deviate that the data fix well samples best as the level's own log change (centred); one that
they hardly touch samples best in units of the spread (not centred). The program takes any
power in between, and the posterior of the levels is the same for all of them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from brownie_petersen.algorithms.curvature import curvature_at
from brownie_petersen.algorithms.factor import Factor
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.tables.rows import Array


def serve_as(part: str, data: Mapping[str, Any], size: int) -> Array:
    """Which of the parameters are the "spread", or the "centre", of some levels."""
    return np.isin(
        np.arange(size), data.get(f"{part}_at", np.empty(0)) - data.get("n_fixed", 0) - 1
    )


def centred_at_mode(data: Mapping[str, Any], mode: Mode) -> tuple[Array, Array]:
    """The part of each deviate's prior variance that the data remove; and the mode under it."""
    size, deviates = len(mode.point), data["deviate_at"] - data["n_fixed"] - 1
    is_free = ~(serve_as("spread", data, size) | serve_as("centre", data, size))
    curvature = curvature_at(mode.program, mode.point, mode.pattern.among(is_free), rough=True)
    variance = np.sum(Factor.of(curvature, 0.01).spread(is_free) ** 2, axis=0)
    centring = np.clip(1 - variance[deviates] / data["deviate_sd"] ** 2, 0, 1)
    moved = mode.point.copy()
    moved[deviates] *= mode.program.outputs(mode.point)["log_sd"] ** centring
    return centring, moved


def uncentred(data: Mapping[str, Any], outputs: dict[str, Array]) -> Array:
    """The parameters that would give these outputs with no centring."""
    raw = outputs["raw"].copy()
    if data.get("n_varying"):
        deviates = data["deviate_at"] - data["n_fixed"] - 1
        raw[..., deviates] /= outputs["log_sd"] ** data["centring"]
    return raw
