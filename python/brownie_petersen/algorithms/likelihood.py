"""Maximum-likelihood estimates of a layout's reported values, with standard errors."""

from dataclasses import dataclass

import numpy as np

from brownie_petersen.algorithms.identifiability import inseparable, moves_along, slopes
from brownie_petersen.algorithms.mode import posterior_mode
from brownie_petersen.algorithms.optimum import Optimum, Space, maximise
from brownie_petersen.basics.errors import DataError
from brownie_petersen.dynamics.values import LINKS
from brownie_petersen.engines.embedded import Program
from brownie_petersen.engines.interface import MAIN_PROGRAM
from brownie_petersen.layout.layout import Layout
from brownie_petersen.observations.kind import Outputs
from brownie_petersen.tables.rows import Array

# Closer to no dispersion than this, differences of lgamma lose their digits.
_LOWEST_RAW = {"dispersion": -10.0, "seeding_variation": -14.0}


@dataclass(frozen=True)
class Estimates:
    """The arrays have one entry for each of the layout's reported values."""

    estimate: Array
    sd: Array
    at_boundary: Array
    inseparable: Array
    outputs: dict[str, Array]
    errors: dict[str, Array]
    """The change in "reported" and each kind's expectations over one standard error, along
    each of some independent directions."""
    n_parameters: float
    converged: bool


def search_space(layout: Layout) -> Space:
    kind = np.array(LINKS)[layout.links.kind]
    middle = np.where(kind == "exp", layout.start, 0)
    low = middle + layout.each_parameter([_LOWEST_RAW.get(g.name, -22.0) for g in layout.groups])
    high = np.where(kind == "softplus", 1e4, middle + 22)
    return Space(low, high, kind == "softplus", layout.roles != "shared mean", layout.owners)


def require_no_random_effects(layout: Layout) -> None:
    random = {
        group.name.removesuffix("_deviate") for group in layout.groups if group.role == "deviate"
    }
    if random:
        raise DataError(
            f"{', '.join(sorted(random))}: a random effect or random walk cannot be fitted by "
            "bp.mle, since its levels must be integrated out. Use bp.fit, or bp.Estimate."
        )


def maximum_likelihood(layout: Layout) -> Estimates:
    require_no_random_effects(layout)
    with_priors, mode = posterior_mode(layout)
    program = Program(MAIN_PROGRAM, layout.data | layout.likelihood_priors)
    space = search_space(layout)
    optimum = maximise(program, [mode, layout.start], space)
    point = optimum.point
    outputs = program.outputs(point)
    estimate = layout.reported(outputs)

    lengths = np.abs(optimum.spread / space.unit(point)).max(axis=1, keepdims=True, initial=1e-300)
    kinds = layout.with_counts

    def read(at: Outputs) -> Array:
        return np.concatenate([layout.reported(at), *(k.expected(at) for k in kinds)], axis=-1)

    changes = lengths * slopes(program, point, optimum.spread / lengths, read)
    ends = np.cumsum([len(estimate), *(len(kind.rows) for kind in kinds)])
    change, *errors = np.split(changes, ends[:-1], axis=1)
    sd = np.linalg.norm(change, axis=0)
    sd[sd < 1e-10 * np.abs(estimate)] = 0  # rounding error in a constant

    limit = _limits(layout, program, optimum, space, sd)
    unseen = inseparable(layout, with_priors, mode)
    unseen |= moves_along(layout, program, point, optimum.flat) & np.isnan(limit)
    at_boundary = ~np.isnan(limit) & ~unseen
    estimate = np.where(unseen, np.nan, np.where(at_boundary, limit, estimate))
    of_each = {kind.name: error for kind, error in zip(kinds, errors, strict=True)}
    of_each["reported"], sd = change * (sd > 0), np.where(unseen | at_boundary, np.nan, sd)
    count = len(optimum.spread) + optimum.at_edge.sum() - _held_by_priors(layout, program, optimum)
    return Estimates(estimate, sd, at_boundary, unseen, outputs, of_each, count, optimum.converged)


def _limits(layout: Layout, program: Program, optimum: Optimum, space: Space, sd: Array) -> Array:
    """For each reported value that runs to a limit, that limit; NaN for the others."""
    point = optimum.point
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
        moves & (beyond - low <= (here - low) / 5),
        moves & (high < np.inf) & (high - beyond <= (high - here) / 5),
        moves & (sd == 0),  # held by a prior's limit, or by other values at theirs
    ]
    return np.select(runs_to, [np.inf, low, high, beyond], np.nan)


def _held_by_priors(layout: Layout, program: Program, optimum: Optimum) -> float:
    """How many parameters the stated priors decide: tr(covariance × the priors' curvature)."""
    stated = (layout.roles == "stated") & ~optimum.at_edge
    if not stated.any():
        return 0.0
    bare = Program(MAIN_PROGRAM, layout.data | layout.no_priors)
    # Priors are independent, so one nudge of them all gives each one's curvature.
    below, above = (
        program.log_density(point)[1] - bare.log_density(point)[1]
        for point in (optimum.point - 1e-4 * stated, optimum.point + 1e-4 * stated)
    )
    return float((optimum.spread**2).sum(axis=0) @ (below - above) / 2e-4)
