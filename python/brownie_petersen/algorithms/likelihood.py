"""Maximum-likelihood estimates of a layout's reported values, with standard errors."""

from dataclasses import dataclass, replace

import numpy as np

from brownie_petersen.algorithms.identifiability import inseparable, moves_along, slopes
from brownie_petersen.algorithms.laplace import (
    Marginal,
    marginal_maximum,
    moved_by_variances,
    prior_on,
)
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.optimum import LANES, Space, maximise
from brownie_petersen.algorithms.pattern import Pattern
from brownie_petersen.basics.errors import DataError
from brownie_petersen.dynamics.values import LINKS
from brownie_petersen.engines.embedded import Program
from brownie_petersen.engines.progress import working
from brownie_petersen.layout.base import BaseLayout
from brownie_petersen.layout.layout import Layout
from brownie_petersen.observations.kind import Outputs
from brownie_petersen.tables.rows import Array

# On the unconstrained scale, so far out as to stand for a limit. Softplus is linear upwards.
_FAR, _FAR_IF_LINEAR = 22.0, 1e4


@dataclass(frozen=True)
class Estimates:
    """The arrays have one entry for each of the layout's reported values."""

    estimate: Array
    sd: Array
    bounds: Array
    """The lower and the upper limits."""
    at_boundary: Array
    inseparable: Array
    outputs: dict[str, Array]
    errors: dict[str, Array]
    """The change in "reported" and each kind's expectations over one standard error, along
    each of some independent directions."""
    n_directions: int
    """How many there would be, if distant parameters shared none."""
    n_parameters: float
    converged: bool


def search_space(layout: BaseLayout, pattern: Pattern) -> Space:
    kind = np.array(LINKS)[layout.links.kind]
    middle = np.where(kind == "exp", layout.start, 0)
    lowest, highest = (
        layout.links.raw(layout.each_parameter([g.quantity.edges[side] for g in layout.groups]))
        for side in (0, 1)
    )
    far = np.where(layout.roles == "deviate", _FAR_IF_LINEAR, _FAR)  # heavy tails reach far
    low = np.fmax(lowest, middle - far)
    high = np.fmin(highest, np.where(kind == "softplus", _FAR_IF_LINEAR, middle + far))
    return Space(low, high, kind == "softplus", pattern).among(layout.roles != "shared mean")


class Search:
    """The maximum of a layout's likelihood, and what it takes to look around it.

    `point`, `at_edge`, `converged`, `spread` and `flat` are as in an `Optimum`, and take in the
    variances. With infinitely many `lanes`, `spread` also gives the covariance of distant values.
    """

    def __init__(
        self,
        layout: BaseLayout,
        posterior: Mode,
        variances: str = "integrated",
        lanes: float = LANES,
    ) -> None:
        self.posterior = posterior
        self.program = layout.program(layout.likelihood_priors)
        self.space, outer = search_space(layout, posterior.pattern), layout.is_variance
        self.marginal: Marginal | None = None
        if variances == "joint" and "deviate" in layout.roles:
            raise DataError(
                "A random effect, a walk or a release_cv has no joint maximum. Remove "
                "variances='joint'."
            )
        starts, marginal = np.array([posterior.point, layout.start]), None
        if variances != "joint" and outer.any():
            level = np.where(layout.roles == "deviate", 0, posterior.point)
            prior = prior_on(outer, level, posterior.program, self.program)
            self.marginal = Marginal(posterior, outer, prior)
            edges = self.space.low[outer], self.space.high[outer]
            is_softplus = self.space.is_softplus[outer]
            with working("Estimating variances"):
                marginal = marginal_maximum(
                    self.marginal, posterior.point[outer], *edges, is_softplus
                )
            starts[:, outer], self.space = marginal.point, self.space.among(~outer)
        with working("Maximising the likelihood"):
            given = maximise(self.program, list(starts), self.space)
        self.mode, self.point, self.at_edge = starts[0], given.point, given.at_edge.copy()
        self.spread, self.flat = given.factor.spread(given.is_curved, lanes), given.flat
        self.converged, self.n_curved = given.converged, int(given.is_curved.sum())
        if marginal:
            added = moved_by_variances(given, marginal, outer, self.program)
            flat = np.zeros((len(marginal.flat), len(outer)))
            flat[:, outer], self.at_edge[outer] = marginal.flat, marginal.at_edge
            self.spread, self.flat = np.vstack([self.spread, added]), np.vstack([self.flat, flat])
            self.converged &= marginal.converged
            self.n_curved += len(added)


def maximum_likelihood(layout: Layout, lanes: float = LANES) -> Estimates:
    optimum = Search(layout, Mode.of(layout), layout.model.variances, lanes)
    with working("Finding standard errors"):
        return _estimates(layout, optimum)


def _estimates(layout: Layout, optimum: Search) -> Estimates:
    program, space, point = optimum.program, optimum.space, optimum.point
    outputs = program.outputs(point)
    estimate = layout.reported(outputs)

    lengths = np.abs(optimum.spread / space.unit(point)).max(axis=1, keepdims=True, initial=1e-300)
    kinds = layout.with_counts

    def read(at: Outputs) -> Array:
        return np.concatenate([layout.reported(at), *(k.expected(at) for k in kinds)], axis=-1)

    changes = slopes(program, point, optimum.spread / lengths, read)
    changes *= lengths
    ends = np.cumsum([len(estimate), *(len(kind.rows) for kind in kinds)])
    change, *errors = np.split(changes, ends[:-1], axis=1)
    sd = np.linalg.norm(change, axis=0)
    sd[sd < 1e-10 * np.abs(estimate)] = 0  # rounding error in a constant

    limit = _limits(layout, optimum, sd)
    unseen = inseparable(layout, replace(optimum.posterior, point=optimum.mode))
    unseen |= moves_along(layout, program, point, optimum.flat) & np.isnan(limit)
    at_boundary = ~np.isnan(limit) & ~unseen
    estimate = np.where(unseen, np.nan, np.where(at_boundary, limit, estimate))
    of_each = {kind.name: error for kind, error in zip(kinds, errors, strict=True)}
    of_each["reported"], sd = change * (sd > 0), np.where(unseen | at_boundary, np.nan, sd)
    count = optimum.n_curved + optimum.at_edge.sum() - _held_by_priors(layout, program, optimum)
    bounds = _bounds(layout, program, point)
    return Estimates(
        estimate,
        sd,
        bounds,
        at_boundary,
        unseen,
        outputs,
        of_each,
        optimum.n_curved,
        count,
        optimum.converged,
    )


def _bounds(layout: Layout, program: Program, point: Array) -> Array:
    """A value that follows one parameter alone keeps within the limits of its Uniform prior."""
    cut = layout.each_parameter(
        [g.bounds != (g.quantity.low, g.quantity.high) for g in layout.groups]
    )
    if not cut.any():
        return layout.bounds
    general = np.clip(point, -3, None) + 0.05 * np.cos(np.arange(len(point)) ** 2)
    general[cut] = 0
    changes = np.vstack(
        [np.diag(cut)[cut], ~cut * np.sin(np.arange(1, len(cut) + 1)), 40 * cut, -40 * cut]
    )
    here = layout.reported(program.outputs(general))
    moved = program.read(general + changes, layout.reported)
    follows = ~np.isclose(moved[:-2], here, rtol=1e-12, atol=0)
    alone = (follows[:-1].sum(axis=0) == 1) & ~follows[-1] & np.isfinite(moved[-2:]).all(axis=0)
    return np.where(alone, np.sort(moved[-2:], axis=0), layout.bounds)


def _limits(layout: Layout, optimum: Search, sd: Array) -> Array:
    """For each reported value that runs to a limit, that limit; NaN for the others."""
    program, space, point = optimum.program, optimum.space, optimum.point
    is_low, is_rate = point == space.low, space.is_softplus
    # Going out makes the distance to the limit 20 times smaller.
    outward = np.where(is_low, -3, np.where(is_rate, 19 * point, 3)) * optimum.at_edge
    inward = np.where(is_low, 3, np.where(is_rate, 3 - point, -3)) * optimum.at_edge
    here, beyond, inside = layout.reported(
        program.outputs(point + np.array([0 * point, outward, inward]))
    )
    low, high = layout.bounds
    moves = ~np.isclose(inside, here, rtol=1e-12, atol=0)
    runs_to = [
        beyond - low > 5 * (here - low),
        moves & (low > -np.inf) & (beyond - low <= (here - low) / 5),
        moves & (low == -np.inf) & (np.abs(beyond) > 1.05 * np.abs(here)),
        moves & (high < np.inf) & (high - beyond <= (high - here) / 5),
        moves & (sd == 0),  # held by a prior's limit, or by other values at theirs
    ]
    return np.select(runs_to, [np.inf, low, np.copysign(np.inf, here), high, beyond], np.nan)


def _held_by_priors(layout: Layout, program: Program, optimum: Search) -> float:
    """How many parameters the priors in force decide: tr(covariance × their curvature)."""
    data, variance = layout.data, (optimum.spread**2).sum(axis=0)
    deviates, precision = data["deviate_at"] - data["n_fixed"] - 1, data["deviate_sd"] ** -2
    # Student's t has less hold on a deviate that lies far out.
    heavy, freedom = data["heavy_tailed"] - 1, data["degrees_of_freedom"]
    squared = optimum.point[deviates[heavy]] ** 2
    precision[heavy] = (freedom + 1) * np.maximum(freedom - squared, 0) / (freedom + squared) ** 2
    held = float(variance[deviates] @ precision)
    if not (stated := (layout.roles == "stated") & ~optimum.at_edge).any():
        return held
    bare = layout.program(layout.no_priors)
    # Priors are independent, so one nudge of them all gives each one's curvature.
    below, above = (
        program.log_density(point)[1] - bare.log_density(point)[1]
        for point in (optimum.point - 1e-4 * stated, optimum.point + 1e-4 * stated)
    )
    return held + float(variance @ (below - above) / 2e-4)
