"""The Stan data of the selectivity curves, gathered one curve at a time."""

from typing import Any

import numpy as np

from brownie_petersen.dynamics.indexes import Index, Refs, columns_for_stan, no_refs
from brownie_petersen.tables.rows import Array, Rows, stack


class Curves:
    def __init__(self) -> None:
        self.points = {
            "logistic": [no_refs("logistic_at", "logistic_x", "half_at", "width_at")],
            "double_normal": [
                no_refs(
                    "double_normal_at",
                    "double_normal_x",
                    "peak_at",
                    "rise_at",
                    "fall_at",
                    "level_at",
                )
            ],
        }
        """For each shape, the Stan data of its curves' points."""
        self.splines = [(np.empty((0, 0)), np.arange(0), np.arange(0))]
        """Each basis, with the refs of its knots and of its points."""
        self.at_length: list[Array] = []
        """The refs of each curve by length, in every bin."""
        self.means = [no_refs("mean", "age_group", "weight")]
        """The `age_group` and `weight` of each part of each `mean`, which is its ref."""
        self.of_F: list[Rows] = []
        """Each `cell` and any `fishery` whose F is selective, with its `curve` and `mean`."""

    def shapes_data(self) -> dict[str, Any]:
        points = {shape: stack(each) for shape, each in self.points.items()}
        if len(self.splines) == 1 and not any(points.values()):
            return {}
        from scipy.linalg import block_diag  # slow to import

        bases, knots, smooth = zip(*self.splines, strict=True)
        basis = block_diag(*bases)
        data: dict[str, Any] = {
            "n_smooth": len(basis),
            "smooth_at": Refs(np.concatenate(smooth)),
            "n_knot": basis.shape[1],
            "knot_at": Refs(np.concatenate(knots)),
            "spline_basis": basis,
        }
        for shape, rows in points.items():
            data |= {f"n_{shape}": len(rows)} | columns_for_stan(rows)
        return data

    def means_data(self) -> dict[str, Any]:
        parts = stack(self.means)
        means, starts = np.unique(parts["mean"], return_index=True)
        return {
            "n_mean": len(means),
            "mean_at": Refs(means),
            "n_by_length": len(self.at_length),
            "selectivity_at_length_at": Refs(np.array(self.at_length, dtype=int).ravel()),
            "n_mean_part": len(parts),
            "age_group_in_mean": Index(parts["age_group"]),
            "weight_in_mean": parts["weight"].astype(float),
            "mean_end": Index(np.append(starts, len(parts))),
        }
