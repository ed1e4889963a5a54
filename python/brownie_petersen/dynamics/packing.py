"""Values by fishery, packed so that Stan works only on the fisheries that are open in a cell."""

from dataclasses import dataclass

import numpy as np

from brownie_petersen.tables.rows import Array


@dataclass(frozen=True)
class Packed:
    """A vector of parts, as in shares.stan. Cells that are alike share a column."""

    source: Array
    """Parts by columns: the place of each entry in a matrix of fisheries by cells."""
    place: Array
    """Fisheries by cells: the entry of each. Closed fisheries share one."""
    column: Array
    """For each cell."""

    @classmethod
    def of(cls, is_open: Array, *contents: Array) -> "Packed":
        """Each argument is fisheries by cells. Cells are alike if their open `contents` are."""
        width = min(is_open.sum(axis=0).max(initial=0) + 1, len(is_open))
        order = np.argsort(~is_open, axis=0, kind="stable")
        cells = np.arange(is_open.shape[1])
        source = order[:width] * len(cells) + cells
        alike = np.vstack([np.where(is_open, part, -1).ravel()[source] for part in contents])
        _, first, column = np.unique(alike, axis=1, return_index=True, return_inverse=True)
        part = np.minimum(np.argsort(order, axis=0), width - 1)
        return cls(source[:, first], part * len(first) + column.ravel(), column.ravel())
