"""Which quantities no amount of such data could separate.

If some change of the parameters leaves every expected observation as it was, the data say
nothing along it. Parameters with a stated prior have evidence of their own, and are held still.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from brownie_petersen.algorithms.climbing import LARGE_BLOCK
from brownie_petersen.algorithms.factor import Factor
from brownie_petersen.algorithms.mode import Mode
from brownie_petersen.algorithms.pattern import Pattern
from brownie_petersen.basics.printing import listed
from brownie_petersen.engines.embedded import Program
from brownie_petersen.layout.layout import Layout
from brownie_petersen.tables.rows import Array

_STEP = 1e-4
_NUMBERS = 1_000_000  # slopes at a time
_DERIVED = ("exploitation", "survival", "F_adjusted", "reporting_weighted")


def slopes(
    program: Program, point: Array, directions: Array, read: Callable[[dict[str, Array]], Array]
) -> Array:
    """The derivative of `read(outputs)` along each row of `directions`."""
    change = program.read(point + _STEP * directions, read)
    for first in range(0, len(change), chunk := max(_NUMBERS // program.width, 1)):
        some = slice(first, first + chunk)
        change[some] -= program.read(point - _STEP * directions[some], read)
    change /= 2 * _STEP
    return change


def inseparable(layout: Layout, mode: Mode) -> Array:
    """For each reported value, whether it moves in a direction that the data cannot see."""
    # A general point: the mode may sit where equal values hide a difference.
    point = mode.point + 0.05 * np.cos(np.arange(len(mode.point)) ** 2)
    pattern = mode.pattern.among((layout.roles == "default") & ~layout.is_variance)
    jacobian = _jacobian(mode.program, point, pattern, partial(_log_expected, layout))
    products = (jacobian @ jacobian.T).tocsr()
    size = np.sqrt(products.diagonal())
    has_effect = size > 1e-8  # less is rounding error
    unit = 1 / np.where(has_effect, size, 1)

    def between(rows: Array, columns: Array) -> Array:
        scale = unit * has_effect
        return np.asarray(scale[rows, None] * products[rows][:, columns].toarray() * scale[columns])

    factor = Factor.eliminating(between, pattern, unit, 1e-11, LARGE_BLOCK)
    unseen = factor.directions(factor.values < 1e-11, np.ones(len(point)), lanes=3)
    return moves_along(layout, mode.program, point, unseen)


def _jacobian(
    program: Program, point: Array, pattern: Pattern, read: Callable[[dict[str, Array]], Array]
) -> Any:
    """Parameters by observations, as a sparse matrix.

    An observation depends on at most one parameter of each colour. A second nudge, of another size
    for each of them, shows which.
    """
    from scipy.sparse import csr_array  # slow to import

    found, size = [np.empty((3, 0))], len(read(program.outputs(point)))
    for first in range(0, len(pattern.groups), chunk := max(_NUMBERS // max(size, 1), 1)):
        groups = pattern.groups[first : first + chunk]
        nudges, codes = np.zeros((2, len(groups), len(point)))
        for row, members in enumerate(groups):
            nudges[row, members], codes[row, members] = (
                1,
                1 + np.arange(len(members)) / len(members),
            )
        several = nudges.sum(axis=1) > 1
        plain = slopes(program, point, nudges, read)
        coded = plain.copy()
        coded[several] = slopes(program, point, codes[several], read)
        for members, slope, second in zip(groups, plain, coded, strict=True):
            at = np.flatnonzero(np.abs(slope) > 1e-10)
            nth = np.rint((second[at] / slope[at] - 1) * len(members)).clip(0, len(members) - 1)
            found.append(np.array([members[nth.astype(int)], at, slope[at]]))
    parameter, observation, slope = np.hstack(found)
    return csr_array((slope, (parameter.astype(int), observation.astype(int))), (len(point), size))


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


def identifiability_cautions(layout: Layout, mode: Mode) -> list[str]:
    if names := in_words(layout, inseparable(layout, mode)):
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
    at, cell = layout.reporting_rates["at"], layout.reporting_rates["cell"]
    defaults = data["n_fixed"] + np.flatnonzero(layout.roles == "default")
    bare = np.isin(at, defaults) & ~np.isin(at, data.get("trial_chance_at", 0) - 1)
    anchors = ~bare & ~np.isin(at, np.flatnonzero(data["fixed"] == 0))
    # A rate that shares a cell with a supported one is supported, in all of its cells.
    while (gained := bare & np.isin(at, at[np.isin(cell, cell[anchors])])).any():
        anchors, bare = anchors | gained, bare & ~gained
    flags = [np.isin(v.index, at[bare]) & (v.name == "reporting") for v in layout.variables]
    return in_words(layout, np.concatenate(flags))
