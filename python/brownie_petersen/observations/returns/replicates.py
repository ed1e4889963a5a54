"""Random returns, with the noise of `noise.py`. The releases' factors are in their expectations."""

from itertools import pairwise

import numpy as np

from brownie_petersen.observations.kind import whole_fish
from brownie_petersen.observations.returns.noise import Noise
from brownie_petersen.tables.rows import Array, run_ends, sum_by

_TINY = 1e-300


def random_returns(
    noise: Noise,
    expected: Array,
    variation: Array,
    released: Array | None,
    random: np.random.Generator,
) -> Array:
    """No more than the fish `released` come back, unless that is None: then counts are Poisson."""
    events, event = noise.events, noise.events.cells["event"]
    phi, cv, split_cv = noise.apart(variation)
    pooled = events.pooled(expected)
    excess = noise.excess(pooled, phi, cv)
    means = expected
    if noise.is_dispersed.any():
        means = means * _luck(pooled, excess, random)[..., events.of_outcome]
    if noise.splits.has_slack.any():
        means = means * _luck_of_shares(noise, expected, split_cv, random)
    if released is None:
        return random.poisson(means).astype(float)

    # The tags that never come back have luck too, with the mean excess of their event's cells.
    total = sum_by(event, pooled, len(events.rows))
    mean_excess = events.mean_of_cells(excess, pooled)
    luck = _luck(np.maximum(events.rows["released"] - total, 0), mean_excess, random)
    never = np.maximum(released - sum_by(noise.release_of_outcome, expected, len(released)), 0)
    counts = np.empty(expected.shape)
    for at, (first, end) in enumerate(pairwise(run_ends(noise.release_of_outcome, len(released)))):
        own, unseen = slice(first, end), never[..., at, None]
        plain = np.concatenate([expected[..., own], unseen], axis=-1)
        lucky = np.concatenate(
            [means[..., own], unseen * luck[..., events.of_release[at], None]], -1
        )
        weights = np.where(lucky.any(axis=-1, keepdims=True), lucky, plain)
        fish = whole_fish(released[at], weights.shape[:-1], random)
        chances = weights / weights.sum(axis=-1, keepdims=True)
        counts[..., own] = random.multinomial(fish, chances)[..., :-1]
    return counts


def _luck(means: Array, excess: Array, random: np.random.Generator) -> Array:
    """Gamma multipliers with mean 1, which add `excess` × mean to a count's variance."""
    size = means / np.where(excess > 0, excess, np.inf)
    return np.where(size > 0, random.standard_gamma(size) / np.maximum(size, _TINY), 1)


def _luck_of_shares(noise: Noise, expected: Array, cv: Array, random: np.random.Generator) -> Array:
    """Multipliers that move returns between the shares of a cell, and keep its total."""
    splits, cells = noise.splits, noise.events.cells
    cell, means = splits.cell_of_share, splits.by_share(expected)

    def shares(amounts: Array) -> Array:
        return np.asarray(amounts / (sum_by(cell, amounts, len(cells))[..., cell] + _TINY))

    plain = shares(means)
    drawn = shares(plain * _luck(plain, cv[..., cells["event"][cell]] ** 2, random))
    return np.asarray((drawn / (plain + _TINY))[..., splits.share_of_outcome])
