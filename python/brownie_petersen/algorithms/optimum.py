"""The maximum of a likelihood, with its boundaries and flat directions."""

from dataclasses import dataclass

import numpy as np

from brownie_petersen.algorithms.curvature import Blocks, curvature_at
from brownie_petersen.engines.embedded import Program
from brownie_petersen.tables.rows import Array

_NEGLIGIBLE = 1e-5  # a change in log-likelihood
_ROUNDS = 40
_NEWTON_STEPS = 4
_LONGEST_STEP = 2.0


@dataclass(frozen=True)
class Space:
    """Where the search may go, on the unconstrained scale."""

    low: Array
    high: Array
    """Edges so far out that they stand for a limit such as 0 or infinity."""
    is_softplus: Array
    active: Array
    owners: Array

    def unit(self, point: Array) -> Array:
        """About one unit on the log scale: softplus is linear for large values."""
        return np.where(self.is_softplus, np.maximum(point, 1), 1)


@dataclass(frozen=True)
class Optimum:
    point: Array
    at_edge: Array
    converged: bool
    spread: Array
    """Rows whose outer products sum to the covariance, where the likelihood is curved."""
    flat: Array
    """Rows along which it is not."""


def maximise(program: Program, starts: list[Array], space: Space) -> Optimum:
    """L-BFGS from each start, refined from the highest point that it reaches."""
    climbed = [
        np.clip(program.climb(start, space.active), space.low, space.high) for start in starts
    ]
    climbed.append(starts[0])
    heights = np.array([program.log_density(point)[0] for point in climbed])
    return refine(program, climbed[int(np.argmax(heights > heights.max() - 1e-3))], space)


def refine(program: Program, point: Array, space: Space) -> Optimum:
    """Newton steps on the active parameters, holding at an edge whatever runs to one."""
    at_edge = np.zeros(len(point), dtype=bool)
    for _ in range(_ROUNDS):
        optimum = _newton(program, point, at_edge, space)
        point, at_edge = _try_edges(program, optimum, space)
        if optimum.converged and np.array_equal(at_edge, optimum.at_edge):
            return optimum
    return Optimum(optimum.point, optimum.at_edge, False, optimum.spread, optimum.flat)


def _newton(program: Program, point: Array, at_edge: Array, space: Space) -> Optimum:
    free = space.active & ~at_edge
    blocks = Blocks.of(space.owners, free)
    height, gradient = program.log_density(point)
    for remaining in reversed(range(_NEWTON_STEPS + 1)):
        unit = space.unit(point)
        curvature = curvature_at(program, point, blocks, unit).dense()[np.ix_(free, free)]
        values, vectors = np.linalg.eigh(curvature)
        flatness = max(1e-4, 1e-9 * values.max(initial=0))
        axes = np.zeros((len(values), len(point)))
        axes[:, free] = vectors.T * unit[free]
        slope = axes @ gradient
        lengths = np.clip(
            slope / np.maximum(np.abs(values), flatness), -_LONGEST_STEP, _LONGEST_STEP
        )
        gain = slope @ lengths
        converged = bool(gain < 1e-9)
        if converged or not remaining:
            break
        for fraction in 0.3 ** np.arange(10):
            trial = np.clip(point + fraction * lengths @ axes, space.low, space.high)
            if (found := program.log_density(trial))[0] > height:
                point, (height, gradient) = trial, found
                break
        else:
            converged = bool(gain < _NEGLIGIBLE)  # what is left is lost in rounding
            break
    curved = values > flatness
    converged &= not np.any(values < -100 * flatness)
    spread = axes[curved] / np.sqrt(values[curved, None])
    return Optimum(point, at_edge, converged, spread, axes[~curved])


def _try_edges(program: Program, optimum: Optimum, space: Space) -> tuple[Array, Array]:
    """Hold at an edge each parameter that fits as well there; free any that fits better inside."""
    point, at_edge = optimum.point.copy(), optimum.at_edge.copy()
    best = program.log_density(point)[0]

    def height_with(which: int, value: float) -> float:
        trial = point.copy()
        trial[which] = value
        return program.log_density(trial)[0]

    vague = np.linalg.norm(optimum.spread, axis=0) > space.unit(point)
    vague |= (np.abs(optimum.flat) > 1e-3).any(axis=0)
    for which in np.flatnonzero(vague | at_edge).tolist():
        edges = (space.low[which], space.high[which])
        if at_edge[which]:
            inside = np.sinh(np.linspace(np.arcsinh(edges[0]), np.arcsinh(edges[1]), 30))
            heights = [height_with(which, value) for value in inside]
            if max(heights) > best + 2 * _NEGLIGIBLE:
                point[which], at_edge[which], best = inside[np.argmax(heights)], False, max(heights)
            continue
        heights = [height_with(which, edge) for edge in edges]
        if min(heights) < best - _NEGLIGIBLE < max(heights):
            point[which], at_edge[which], best = edges[np.argmax(heights)], True, max(heights)
    return point, at_edge
