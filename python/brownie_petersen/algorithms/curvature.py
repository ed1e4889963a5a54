"""The Hessian of a log density, from a number of gradients that does not grow with cohorts."""

from dataclasses import dataclass

import numpy as np

from brownie_petersen.dynamics.values import SHARED
from brownie_petersen.engines.embedded import Program
from brownie_petersen.tables.rows import Array

_STEP = 3e-5


@dataclass(frozen=True)
class Blocks:
    """Which parameters are shared, and which belong to each cohort."""

    size: int
    shared: Array
    members: list[Array]

    @classmethod
    def of(cls, owners: Array, free: Array | None = None) -> "Blocks":
        free = np.ones(len(owners), dtype=bool) if free is None else free
        cohorts = np.unique(owners[free & (owners != SHARED)])
        if len(cohorts) < 2:
            return cls(len(owners), np.flatnonzero(free), [])
        members = [np.flatnonzero(free & (owners == cohort)) for cohort in cohorts]
        return cls(len(owners), np.flatnonzero(free & (owners == SHARED)), members)

    @property
    def width(self) -> int:
        return max(map(len, self.members), default=0)

    def nth_members(self) -> list[Array]:
        """The first parameter of every cohort, then the second, and so on."""
        return [
            np.array([m[nth] for m in self.members if nth < len(m)]) for nth in range(self.width)
        ]


@dataclass(frozen=True)
class Curvature:
    """Minus the Hessian. Parameters of different cohorts do not interact, so it is block-arrow."""

    blocks: Blocks
    shared_columns: Array
    own: list[Array]

    def dense(self) -> Array:
        matrix = np.zeros((self.blocks.size, self.blocks.size))
        matrix[:, self.blocks.shared] = self.shared_columns
        matrix[self.blocks.shared] = self.shared_columns.T
        for members, block in zip(self.blocks.members, self.own, strict=True):
            matrix[np.ix_(members, members)] = block
        return (matrix + matrix.T) / 2


def curvature_at(program: Program, point: Array, blocks: Blocks, unit: Array) -> Curvature:
    """Central differences of the gradient, with each parameter measured in its `unit`."""

    def columns(nudged: list[Array]) -> Array:
        found = np.zeros((len(point), len(nudged)))
        for column, which in enumerate(nudged):
            nudge = np.zeros(len(point))
            nudge[which] = _STEP * unit[which]
            change = program.log_density(point - nudge)[1] - program.log_density(point + nudge)[1]
            found[:, column] = np.nan_to_num(change) * unit / (2 * _STEP)
        return found

    stacked = columns(blocks.nth_members())
    own = [stacked[members, : len(members)] for members in blocks.members]
    return Curvature(blocks, columns(list(blocks.shared[:, None])), own)
