"""The change of coordinates in whitening.stan, which lets NUTS run with a unit metric."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.algorithms.curvature import Blocks, Curvature
from brownie_petersen.tables.rows import Array

_LEAST_CURVATURE = 0.01


@dataclass(frozen=True)
class Whitening:
    """raw = centre + shared_columns · position[shared] + each block · position[its members]."""

    centre: Array
    blocks: Blocks
    shared_columns: Array
    own: list[Array]

    @classmethod
    def from_curvature(cls, mode: Array, curvature: Curvature) -> "Whitening":
        blocks, columns = curvature.blocks, curvature.shared_columns
        schur = columns[blocks.shared]
        response = _selector(blocks)
        own = [_power(block, -0.5, _LEAST_CURVATURE) for block in curvature.own]
        for members, root in zip(blocks.members, own, strict=True):
            response[members] = -root @ root @ columns[members]
            schur = schur + columns[members].T @ response[members]
        return cls(mode, blocks, response @ _power(schur, -0.5, _LEAST_CURVATURE), own)

    @classmethod
    def from_draws(cls, draws: Array, blocks: Blocks) -> "Whitening":
        """From the spread of earlier draws, which shows skew that the mode cannot."""
        centre = draws.mean(axis=0)
        scaled = (draws - centre) / np.sqrt(len(draws) - 1)
        shared = scaled[:, blocks.shared]
        standard = shared @ _power(shared.T @ shared, -0.5, 1e-10)
        shared_columns = scaled.T @ standard
        left = [scaled[:, m] - standard @ shared_columns[m].T for m in blocks.members]
        return cls(centre, blocks, shared_columns, [_power(x.T @ x, 0.5, 1e-10) for x in left])

    def raw(self, position: Array) -> Array:
        """Along the last axis."""
        raw = self.centre + position[..., self.blocks.shared] @ self.shared_columns.T
        for members, block in zip(self.blocks.members, self.own, strict=True):
            raw[..., members] += position[..., members] @ block.T
        return np.asarray(raw)

    def data(self) -> dict[str, Any]:
        blocks, width = self.blocks, self.blocks.width
        padded = np.zeros((len(self.own), width, width))
        members = np.zeros((len(self.own), width), dtype=int)
        place = np.full(blocks.size, len(self.own) * width)
        for at, (own, block) in enumerate(zip(blocks.members, self.own, strict=True)):
            padded[at, : len(own), : len(own)] = block
            members[at, : len(own)] = own
            place[own] = at * width + np.arange(len(own))
        return {
            "is_whitened": 1,
            "mode": self.centre,
            "n_shared": len(blocks.shared),
            "shared": blocks.shared + 1,
            "shared_columns": self.shared_columns,
            "n_block": len(self.own),
            "block_size": width,
            "blocks": padded,
            "block_members": members + 1,
            "place_in_blocks": place + 1,
        }


def _selector(blocks: Blocks) -> Array:
    """The shared columns of the identity matrix."""
    return np.equal.outer(np.arange(blocks.size), blocks.shared).astype(float)


def _power(matrix: Array, power: float, floor: float) -> Array:
    """A power of a symmetric matrix, made positive definite first."""
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    return np.asarray((vectors * np.maximum(np.abs(values), floor) ** power) @ vectors.T)
