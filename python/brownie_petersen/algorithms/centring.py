"""How far to centre each deviate of a random effect or random walk.

A deviate that the data fix well samples best as the level's own log change (centred); one that
they hardly touch samples best in units of the spread (not centred). The program takes any
power in between, and the posterior of the levels is the same for all of them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from brownie_petersen.tables.rows import Array


def recentred(data: Mapping[str, Any], outputs: dict[str, Array]) -> tuple[Array, Array]:
    """The centring that suits some draws, and their `raw` parameters under it."""
    raw, value = (outputs[name].reshape(-1, outputs[name].shape[-1]) for name in ("raw", "value"))
    spread, deviates = value[:, data["spread_at"] - 1], data["deviate_at"] - data["n_fixed"] - 1
    standard = raw[:, deviates] / spread ** data["centring"]
    # The part of the prior variance that the data removed.
    left = np.var(standard * spread, axis=0) / np.mean((spread * data["deviate_sd"]) ** 2, axis=0)
    centring = np.clip(1 - left, 0, 1)
    raw = raw.copy()
    raw[:, deviates] = standard * spread**centring
    return centring, raw
