"""How much more than a multinomial the returns vary, and which releases vary together."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from brownie_petersen.basics.printing import counted
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.observations.kind import whole_fish
from brownie_petersen.observations.returns.events import Events
from brownie_petersen.tables.keys import RELEASE_KEYS
from brownie_petersen.tables.rows import Array, Rows

# Expected returns in a cell, over φ − 1, below which a wrong φ would move the estimates.
_SPARSE = 5


@dataclass(frozen=True)
class Dispersion:
    events: Events
    """As the model has them: each release is its own, if none is dispersed."""
    refs: Array
    """For each release."""
    in_distribution: Array
    """For each event, whether its returns are Dirichlet-multinomial or negative binomial."""
    divisor: Array
    """For each release, the φ of a quasi-likelihood, or 1."""
    is_plain: Array
    """For each event, whether φ is 1."""

    def counts(self, expected: Array, phi: Array, random: np.random.Generator) -> Array:
        """Random independent returns. `phi` is by release, along the last axis."""
        events = self.events
        if not self.is_plain.all():
            excess = phi[..., events.rows["first"][events.cells["event"]]] - 1
            expected = (
                expected * _luck(events.pooled(expected), excess, random)[..., events.of_outcome]
            )
        return random.poisson(expected).astype(float)

    def fates(
        self,
        expected: Array,
        phi: Array,
        releases: Rows,
        release: Array,
        random: np.random.Generator,
    ) -> Array:
        """Random returns, no more than each release's fish. `release` is that of each outcome."""
        events, counts = self.events, np.empty(expected.shape)
        pooled = events.pooled(expected)
        outcome_end = np.searchsorted(release, np.arange(len(releases) + 1))
        cell_end = np.searchsorted(events.cells["event"], np.arange(len(events.rows) + 1))
        for event, (first, last) in enumerate(pairwise(cell_end)):
            means = _with_never(pooled[..., first:last], events.rows["released"][event])
            excess = phi[..., events.rows["first"][event], None] - 1
            luck = np.ones(means.shape) if self.is_plain[event] else _luck(means, excess, random)
            for at in np.flatnonzero(events.of_release == event):
                own, released = slice(*outcome_end[at : at + 2]), releases["released"][at]
                plain = _with_never(expected[..., own], released)
                weights = plain * luck[..., np.append(events.of_outcome[own] - first, -1)]
                weights = np.where(weights.any(axis=-1, keepdims=True), weights, plain)
                fish = whole_fish(released, weights.shape[:-1], random)
                chances = weights / weights.sum(axis=-1, keepdims=True)
                counts[..., own] = random.multinomial(fish, chances)[..., :-1]
        return counts


def _with_never(expected: Array, released: float) -> Array:
    never = np.maximum(released - expected.sum(axis=-1, keepdims=True), 0)
    return np.concatenate([expected, never], axis=-1)


def _luck(means: Array, excess: Array, random: np.random.Generator) -> Array:
    """Gamma multipliers with mean 1, which add `excess` × mean to a count's variance."""
    size = means / np.where(excess > 0, excess, np.inf)
    return np.where(size > 0, random.standard_gamma(size) / np.maximum(size, 1e-300), 1)


def lay_out_dispersion(builder: Builder, releases: Rows, outcomes: Rows) -> Dispersion:
    model = builder.model
    resolved = builder.estimated("dispersion", model.dispersion, releases)
    fixed = builder.values.known(resolved.refs)
    events = Events.of(releases, outcomes)
    if model.release_unit == "release" or (fixed == 1).all():
        events = Events.of(releases, outcomes, [*RELEASE_KEYS, "tags_left"])
    elif (resolved.refs != resolved.refs[events.rows["first"]][events.of_release]).any():
        events = Events.of(releases, outcomes, resolved.keys)
    phi, released = fixed[events.rows["first"]], events.rows["released"]

    # The return rate is the whole study's, so that no event's own luck decides its likelihood.
    rate = outcomes["returned"].sum() / max(released[events.cells["event"]].sum(), 1)
    least = {"sparse": _SPARSE, "always": np.inf, "never": 0}[model.quasi_likelihood]
    is_quasi = (phi > 1) & (released * rate / np.where(phi > 1, phi - 1, 1) < least)
    if is_quasi.any():
        builder.notes.append(
            f"For {counted(is_quasi.sum(), 'release event')}, the fixed dispersion divides the "
            "log-likelihood. That gives the tags less weight, and does not change what they say."
        )
    elif "quasi_likelihood" in model._stated() and least:
        builder.cautions.append("quasi_likelihood has no effect: no dispersion is fixed above 1.")
    divisor = np.where(is_quasi, phi, 1)[events.of_release]
    return Dispersion(events, resolved.refs, (phi != 1) & ~is_quasi, divisor, phi == 1)
