"""Variances by Laplace's method: dispersion, the catch's CV, and the sd of random effects.

At the joint maximum, free rates absorb the residuals and a variance comes out too low. So every
other parameter x is integrated out first, as in REML:

    L(θ) = log p(x̂, θ) − ½ log det H,  where x̂ is the mode given θ, and H the curvature there.

x is integrated over its priors, which keeps H finite where a rate runs to zero. θ has none, unless
one is stated.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from brownie_petersen.algorithms.climbing import ascend, climb_with, newton_step
from brownie_petersen.algorithms.curvature import curvature_at
from brownie_petersen.algorithms.factor import Factor
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.optimum import Optimum
from brownie_petersen.engines.embedded import Program
from brownie_petersen.tables.rows import Array

_NO_EVIDENCE = 0.01  # a gain in L, below which a variance stays at its limit
_NUDGE = 0.02
_REACH = 3.0
_ROUNDS = 30

Density = Callable[[Array], tuple[float, Array]]


@dataclass(frozen=True)
class _Mode:
    point: Array
    height: float
    """L, with the prior on θ still in it."""
    factor: Factor
    """Of H."""
    posterior: Program

    @cached_property
    def gradient(self) -> Array:
        """Of the height, in θ; the other entries mean nothing."""

        def slope(change: Array | float) -> Array:
            return self.posterior.log_density(self.point + change)[1]

        # The gradient of −½ log det H is half the sum of second derivatives along `spread`.
        centre, of_determinant = slope(0), np.zeros(len(self.point))
        for row in self.factor.spread(self.factor.pattern.free):
            step = _NUDGE / max(np.abs(row).max(), 1)
            of_determinant += (slope(step * row) + slope(-step * row) - 2 * centre) / (2 * step**2)
        # It also acts through x̂, which moves with θ.
        through = 1e-4 * self.factor.solve(of_determinant)
        return np.asarray(centre + of_determinant + (slope(through) - slope(-through)) / 2e-4)


@dataclass(frozen=True)
class Variances:
    point: Array
    at_edge: Array
    converged: bool
    spread: Array
    flat: Array
    """As in an `Optimum`."""


class Marginal:
    """L over the parameters that are `outer`, with their prior unless `prior` gives it."""

    def __init__(self, mode: Mode, outer: Array, prior: Density | None = None) -> None:
        self._posterior, self._outer, self._pattern = (
            mode.program,
            outer,
            mode.pattern.among(~outer),
        )
        self._prior = prior or (lambda theta: (0.0, 0 * theta))
        self._start, self._modes = mode.point, list[_Mode]()  # the highest and the last

    def mode(self, theta: Array) -> _Mode:
        """From the nearer of two earlier modes, whose curvature guides the climb."""
        program, outer = self._posterior, self._outer
        near = min(self._modes, key=lambda at: np.abs(at.point[outer] - theta).sum(), default=None)
        if near and np.allclose(near.point[outer], theta, 1e-13, 0):
            return near
        point, factor = (near.point if near else self._start).copy(), near and near.factor
        point[outer] = theta
        height = -np.inf
        for _ in range(_ROUNDS):
            if factor:
                point = ascend(program, climb_with(program, point, factor, 200, 1e5)[0], factor, 5)
            factor = Factor.of(curvature_at(program, point, self._pattern), 1e-6)
            before, (height, gradient) = height, program.log_density(point)
            # In a large study, the last of the gain is lost in rounding.
            if not newton_step(factor, gradient)[1] > 1e-8 or height < before + 1e-6:
                break
        assert factor
        found = _Mode(point, height - factor.log_determinant / 2, factor, program)
        if np.isfinite(found.height):
            self._modes = [max([*self._modes, found], key=lambda at: at.height), found]
        return found

    def height(self, theta: Array) -> float:
        return float(np.nan_to_num(self.mode(theta).height - self._prior(theta)[0], nan=-np.inf))

    def log_density(self, theta: Array) -> tuple[float, Array]:
        """L and its gradient."""
        mode, (prior, prior_slope) = self.mode(theta), self._prior(theta)
        return mode.height - prior, mode.gradient[self._outer] - prior_slope


def prior_on(outer: Array, point: Array, posterior: Program, likelihood: Program) -> Density:
    """The posterior less the likelihood, as far as that depends on θ."""

    def density(theta: Array) -> tuple[float, Array]:
        moved = point.copy()
        moved[outer] = theta
        whole, part = posterior.log_density(moved), likelihood.log_density(moved)
        return whole[0] - part[0], (whole[1] - part[1])[outer]

    return density


@dataclass(frozen=True)
class _InLogs:
    """L in coordinates x that are like logs throughout. Softplus is linear for large values."""

    marginal: Marginal
    is_softplus: Array

    def x(self, theta: Array) -> Array:
        bent = np.minimum(theta, 1) + np.log(np.maximum(theta, 1))
        return np.where(self.is_softplus, bent, theta)

    def theta(self, x: Array) -> Array:
        return np.where(self.is_softplus & (x > 1), np.exp(x - 1), x)

    def unit(self, x: Array) -> Array:
        """The change in θ for a unit of x."""
        return np.where(self.is_softplus, np.maximum(self.theta(x), 1), 1)

    def height(self, x: Array) -> float:
        return self.marginal.height(self.theta(x))

    def log_density(self, x: Array) -> tuple[float, Array]:
        height, gradient = self.marginal.log_density(self.theta(x))
        return height, gradient * self.unit(x)


def _search(surface: _InLogs, x: Array, low: Array, high: Array, enough: float) -> Array:
    """Climb L until a step gains less than `enough`.

    It goes in short stages: one long step could land where L is level, far beyond its peak.
    """
    from scipy.optimize import minimize  # slow to import

    def descent(x: Array) -> tuple[float, Array]:
        height, gradient = surface.log_density(x)
        if not np.isfinite(height + gradient.sum()):
            return 10 * (abs(base) + 1), 0 * x
        return -height, -gradient

    base = surface.height(x)
    options = {"ftol": enough / (abs(base) + 1), "gtol": 0, "maxfun": 100 + 10 * len(x), "maxls": 8}
    for _ in range(_ROUNDS):
        reach = np.maximum(-x, _REACH)
        near = np.array([np.maximum(x - reach, low), np.minimum(x + reach, high)])
        unit = np.maximum(np.abs(descent(x)[1]), 1) ** -0.5  # a steep slope means a sharp peak

        def scaled(y: Array, x: Array = x, unit: Array = unit) -> tuple[float, Array]:
            loss, slope = descent(x + unit * y)
            return loss, unit * slope

        bounds = ((near - x) / unit).T
        x = x + unit * minimize(scaled, 0 * x, jac=True, bounds=bounds, options=options).x
        if not (np.isclose(near, x).any(axis=0) & (low + 1e-6 < x) & (x < high - 1e-6)).any():
            break
    return x


def marginal_maximum(
    marginal: Marginal, start: Array, low: Array, high: Array, is_softplus: Array
) -> Variances:
    """The maximum of L, over the variances alone. A quick search may stop short."""
    surface = _InLogs(marginal, is_softplus)
    edges, point = (surface.x(low), surface.x(high)), np.clip(start, low, high)
    for enough in (3e-4, 1e-7):
        found = _maximum(surface, surface.x(point), *edges, enough)
        point = found.point
        if found.converged:
            break
    # The edges are restored exactly, since that is how a limit is known later.
    nearer = np.where(point - low < high - point, low, high)
    return replace(found, point=np.where(found.at_edge, nearer, point))


def _maximum(surface: _InLogs, x: Array, low: Array, high: Array, enough: float) -> Variances:
    x = _search(surface, x, low, high, enough)
    best, slope = surface.log_density(x)
    at_edge = np.isclose(x, low) & (slope <= 0) | np.isclose(x, high) & (slope >= 0)
    # Near a limit L is level, so the search stops short of it.
    for which in np.flatnonzero(~at_edge & (np.abs(slope) < 1)):
        ahead, behind = (high, low) if slope[which] > 0 else (low, high)
        is_level = abs(slope[which]) < _NO_EVIDENCE
        for edge in (ahead[which], behind[which])[: 1 + is_level]:
            trial = np.where(np.arange(len(x)) == which, edge, x)
            on_the_way = x + np.clip(trial - x, -1, 1)  # quicker to rule out than the edge
            if all(surface.height(at) > best - _NO_EVIDENCE for at in (on_the_way, trial)):
                x, at_edge[which] = trial, True
                break
    found = _around(surface, x, at_edge)
    if found.converged or not at_edge.any():
        return found
    x = _search(surface, x, np.where(at_edge, x, low), np.where(at_edge, x, high), enough)
    return _around(surface, x, at_edge)


def _around(surface: _InLogs, x: Array, at_edge: Array) -> Variances:
    """The curvature of L, and whether any slope is left."""
    axes = np.eye(len(x))[~at_edge]
    here, *beside = (
        axes @ surface.log_density(x + change)[1] for change in (0, *(_NUDGE / 2 * axes))
    )
    curvature = np.nan_to_num(here - np.reshape(beside, (len(axes),) * 2)) / (_NUDGE / 2)
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    curved, rows = values > 1e-3, vectors.T @ axes * surface.unit(x)
    slope = vectors.T @ here
    converged = bool(np.sum(slope**2 / np.maximum(np.abs(values), 0.1)) < _NO_EVIDENCE)
    spread = rows[curved] / np.sqrt(values[curved, None])
    return Variances(surface.theta(x), at_edge, converged, spread, rows[~curved])


def moved_by_variances(
    given: Optimum, variances: Variances, outer: Array, program: Program
) -> Array:
    """What the variances' errors add to an optimum's `spread` (Kass and Steffey 1989)."""
    rows = np.zeros((len(variances.spread), len(outer)))
    rows[:, outer] = variances.spread
    for row in rows:
        step = 1e-3 / np.abs(row).max()
        above, below = (program.log_density(given.point + h * row)[1] for h in (step, -step))
        slopes = given.factor.slopes(above - below) * given.is_curved / (2 * step)
        row += given.factor.change(slopes / given.factor.strength)
    return rows


def with_likely_variances(mode: Mode, enough: float = 2) -> Mode:
    """The variances near their marginal mode, priors and all; and the rest at their mode there."""
    marginal, start = Marginal(mode, mode.is_variance), mode.point[mode.is_variance]
    surface = _InLogs(marginal, np.ones(len(start), dtype=bool))
    x = _search(surface, surface.x(start), 0 * start - 10, 0 * start + 10, enough)
    return replace(mode, point=marginal.mode(surface.theta(x)).point)
