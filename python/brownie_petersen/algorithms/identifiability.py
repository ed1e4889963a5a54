"""Which quantities no amount of such data could separate.

If some change of the parameters leaves every expected observation as it was, the data say
nothing along it. Parameters with a stated prior have evidence of their own, and are held still.
"""

from collections.abc import Callable

import numpy as np

from brownie_petersen.basics.printing import listed
from brownie_petersen.engines.embedded import Program
from brownie_petersen.layout.layout import Layout
from brownie_petersen.tables.rows import Array

_STEP = 1e-4
_CHUNK = 100
_DERIVED = ("exploitation", "survival", "F_adjusted", "reporting_weighted")


def slopes(
    program: Program, point: Array, directions: Array, read: Callable[[dict[str, Array]], Array]
) -> Array:
    """The derivative of `read(outputs)` along each row of `directions`."""
    found = [np.empty((0, len(read(program.outputs(point)))))]
    for first in range(0, len(directions), _CHUNK):
        nudge = _STEP * directions[first : first + _CHUNK]
        above, below = (read(program.outputs(point + sign * nudge)) for sign in (1, -1))
        found.append((above - below) / (2 * _STEP))
    return np.concatenate(found)


def inseparable(layout: Layout, program: Program, near: Array) -> Array:
    """For each reported value, whether it moves in a direction that the data cannot see."""
    # A general point: the mode may sit where equal values hide a difference.
    point = near + 0.05 * np.cos(np.arange(len(near)) ** 2)
    free = np.flatnonzero((layout.roles == "default") & ~layout.is_variance)
    axes = np.equal.outer(free, np.arange(len(point))).astype(float)
    jacobian = slopes(program, point, axes, lambda outputs: _log_expected(layout, outputs))
    size = np.linalg.norm(jacobian, axis=1)
    size[size < 1e-8] = np.inf  # rounding error, from a parameter with no effect
    scaled = jacobian / size[:, None]
    values, vectors = np.linalg.eigh(scaled @ scaled.T)
    unseen = (vectors[:, values < 1e-11].T / np.where(np.isinf(size), 1, size)) @ axes
    return moves_along(layout, program, point, unseen)


def moves_along(layout: Layout, program: Program, point: Array, directions: Array) -> Array:
    """For each reported value, whether it changes along any row of `directions`."""
    directions = directions / np.abs(directions).max(axis=1, keepdims=True, initial=1e-300)
    change = slopes(program, point, directions, layout.reported)
    level = np.abs(layout.reported(program.outputs(point)))
    return np.asarray(np.abs(change).max(axis=0, initial=0) > 1e-4 * level)


def _log_expected(layout: Layout, outputs: dict[str, Array]) -> Array:
    kinds = [kind for kind in layout.in_likelihood if kind.weight]
    shown = [outputs["value"][..., :0], *(kind.shown_by(outputs) for kind in kinds)]
    return np.asarray(np.log(np.maximum(np.concatenate(shown, axis=-1), 1e-300)))


def in_words(layout: Layout, flagged: Array) -> list[str]:
    """Name the flagged values, such as "F at cohort 2004.5, age 5.5"."""
    names = []
    for variable, flags in zip(layout.variables, layout.by_variable(flagged), strict=True):
        if (variable.name in _DERIVED and variable.output != "value") or not flags.any():
            continue
        where = [variable.levels.describe(at) for at in np.flatnonzero(flags)]
        whole = flags.all() and (len(flags) > 1 or not where[0])
        names.append(variable.name if whole else f"{variable.name} ({listed(where, 4)})")
    return names


def identifiability_cautions(layout: Layout, program: Program, mode: Array) -> list[str]:
    if names := in_words(layout, inseparable(layout, program, mode)):
        return [
            f"The data cannot separate {', '.join(names)}, so these rest on the default priors. "
            "Fix some of them, state a prior, or let more levels share a value."
        ]
    return unsupported_cautions(layout)


def unsupported_cautions(layout: Layout) -> list[str]:
    """Returns alone can tell a multiplier from F only by assuming that M never changes."""
    data, names = layout.data, []
    measured = {name for kind in layout.with_counts for name in kind.evidence_of}
    measured |= {"retention"} if data["has_double_tags"] else set()
    for name in ("reporting", "retention", "tag_survival"):
        roles = {g.role for g in layout.groups if g.name.startswith(name)} - {"deviate"}
        is_fixed = data[f"{name}_at"] <= data["n_fixed"]
        is_anchored = (data["fixed"][data[f"{name}_at"][is_fixed] - 1] > 0).any()
        if roles == {"default"} and name not in measured and not is_anchored:
            names.append(name)
        elif name == "reporting":
            names += _unsupported_reporting(layout)
    return [
        f"{name} is estimated with no direct evidence, so it and the level of F rest on the "
        "assumed shape of M. Fix it for some tags, state a prior, or add evidence."
        for name in names
    ]


def _unsupported_reporting(layout: Layout) -> list[str]:
    """Estimated rates with no trial, in cells where no other rate is known or has evidence."""
    data = layout.data
    at = data["reporting_at"] - 1
    cell = (data["share_of_reporting_cell"] - 1) % max(data["n_cell"], 1)
    defaults = data["n_fixed"] + np.flatnonzero(layout.roles == "default")
    bare = np.isin(at, defaults) & ~np.isin(at, data["trial_chance_at"] - 1)
    anchors = ~bare & ~np.isin(at, np.flatnonzero(data["fixed"] == 0))
    # A rate that shares a cell with a supported one is supported, in all of its cells.
    while (gained := bare & np.isin(at, at[np.isin(cell, cell[anchors])])).any():
        anchors, bare = anchors | gained, bare & ~gained
    flags = [np.isin(v.index, at[bare]) & (v.name == "reporting") for v in layout.variables]
    return in_words(layout, np.concatenate(flags))
