"""The Stan data of the selectivity curves, gathered one curve at a time."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from brownie_petersen.dynamics.indexes import Index, Refs, no_data
from brownie_petersen.tables.rows import Array, Rows, stack


@dataclass
class Curves:
    points: dict[str, list[Rows]] = field(default_factory=dict)
    """For the logistic and the double normal: each point's `x`, and the refs of its parts."""
    splines: list[tuple[Array, Array]] = field(default_factory=list)
    """Each basis, and the refs of its knots."""
    at_length: list[Array] = field(default_factory=list)
    """The refs of each curve by length, in every bin."""
    means: list[Rows] = field(default_factory=list)
    """The `stage` and `weight` of each part of each `mean`, which is its ref."""
    of_F: list[Rows] = field(default_factory=list)
    """Each `cell` and any `fishery` whose F is selective by length, with its `curve` and `mean`."""

    def data(self) -> dict[str, Any]:
        data = dict(no_data("data/selectivity.stan"))
        for shape, each in self.points.items():
            points = stack(each)
            data |= {f"n_{shape}": len(points), f"{shape}_x": points["x"]}
            data |= {f"{part}_at": Refs(points[part]) for part in points if part != "x"}
        if self.splines:
            from scipy.linalg import block_diag  # slow to import

            bases, knots = zip(*self.splines, strict=True)
            basis = block_diag(*bases)
            data |= {"n_smooth": len(basis), "n_knot": basis.shape[1], "spline_basis": basis}
            data["knot_at"] = Refs(np.concatenate(knots))
        if self.means:
            parts, at_length = stack(self.means), np.concatenate(self.at_length)
            starts = np.unique(parts["mean"], return_index=True)[1]
            data |= {
                "n_mean": len(starts),
                "n_by_length": len(self.at_length),
                "selectivity_at_length_at": Refs(at_length),
                "n_mean_part": len(parts),
                "stage_in_mean": Index(parts["stage"]),
                "weight_in_mean": parts["weight"],
                "mean_end": Index(np.append(starts, len(parts))),
            }
        return data
