"""How far the data scatter around a maximum-likelihood fit, against what the model allows."""

import numpy as np

from brownie_petersen.basics.rows import Array
from brownie_petersen.layout.layout import Layout
from brownie_petersen.posterior.observations import Observed, catch_residuals

FEW = 5  # expected returns, below which a residual is far from normal


def pooled_cells(expected: Array, release: Array) -> tuple[Array, int]:
    """Each release's small cells count as one. The level is -1 where even that is too small."""
    cell = np.where(expected < FEW, -1 - release, np.arange(len(expected)))
    _, level = np.unique(cell, return_inverse=True)
    large = np.bincount(level, expected) >= FEW / 2
    return np.where(large[level], np.cumsum(large)[level] - 1, -1), int(large.sum())


def scatter(layout: Layout, observed: Observed, errors: dict[str, Array]) -> tuple[float, float]:
    """The returns' or catch's sum of squared residuals, and the degrees of freedom left to it.

    `errors` holds each output's change over one standard error, in each independent direction.
    """
    if observed.kind == "catch":
        residual = catch_residuals(layout, observed.expected)
        nudged = observed.expected + 1e-6 * errors["expected_catch"]
        error, count = (catch_residuals(layout, nudged) - residual) / 1e-6, len(residual)
    else:
        residual, error, count = _pooled_returns(layout, observed, errors["return_probability"])
    absorbed = layout.data[f"{observed.kind}_weight"] * np.sum(error**2)
    return float(np.sum(residual**2)), max(float(count - absorbed), 0)


def _pooled_returns(layout: Layout, returns: Observed, error: Array) -> tuple[Array, Array, int]:
    """Pearson residuals, their errors, and how many of them are free to vary."""
    release, released = layout.outcomes["release"], layout.data["released"]
    level, count = pooled_cells(returns.expected, release)
    parts = np.column_stack([returns.counts, returns.expected, (error * released[release]).T])
    kept = level >= 0
    sums, owner = np.zeros((count, parts.shape[1])), np.zeros(count, dtype=int)
    np.add.at(sums, level[kept], parts[kept])
    owner[level[kept]] = release[kept]
    if not layout.data["cells_are_independent"]:
        rest = np.zeros((len(released), parts.shape[1]))  # each release's other tags
        rest[:, :2] = released[:, None]
        np.subtract.at(rest, owner, sums)
        large = np.flatnonzero(rest[:, 1] >= FEW / 2)
        sums, owner = np.vstack([sums, rest[large]]), np.append(owner, large)
    spread = np.sqrt(sums[:, 1] * returns.variation[owner])
    return (sums[:, 0] - sums[:, 1]) / spread, sums[:, 2:].T / spread, count
