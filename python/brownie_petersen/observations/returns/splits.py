"""Slack in how a pooled cell's returns are split into shares.

The shares are the lengths at release and, before tags mix, the fisheries.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.dynamics.builder import Builder, Resolved
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.model.structures import Estimate
from brownie_petersen.observations.returns.events import Events, in_runs
from brownie_petersen.tables.rows import Array, Rows, runs, sum_by


@dataclass(frozen=True)
class Splits:
    events: Events
    has_slack: Array
    is_by_length: Array
    """For each event, whether it has a split_cv; and whether it has several lengths as well."""
    cell_of_share: Array
    share_of_outcome: Array

    def by_share(self, counts: Array) -> Array:
        return sum_by(self.share_of_outcome, counts, len(self.cell_of_share))

    def stan_data(
        self, cv: Array, chosen: Array, listed: Array, outcomes: Rows, in_fit: Array
    ) -> dict[str, Any]:
        """`cv` has each event's ref. Stan has the `chosen` events, and the `listed` cells."""
        event, counts = self.events.cells["event"], outcomes["returned"] * in_fit
        pooled, in_share = self.events.pooled(counts), self.by_share(counts)
        is_divided = np.bincount(self.cell_of_share, minlength=len(event)) > 1
        is_split = self.has_slack[event] & is_divided & (pooled > 0)
        is_seen = is_split[self.cell_of_share] & (in_share > 0)
        cells, split_end = in_runs(np.where(is_split, event, -1), chosen)
        shares, share_end = in_runs(np.where(is_seen, self.cell_of_share, -1), is_split)
        parts, part_end = in_runs(np.where(in_fit, self.share_of_outcome, -1), is_seen)
        return {
            "has_splits": 1,
            "is_split_by_length": self.is_by_length[chosen].astype(float),
            "n_split": len(cells),
            "pooled_of_split": Index(np.searchsorted(listed, cells)),
            "split_returned": pooled[cells],
            "split_cv_at": Refs(cv[event[cells]]),
            "split_end": Index(split_end),
            "n_split_share": len(shares),
            "returned_in_share": in_share[shares],
            "split_of_share": Index(runs(np.diff(share_end))[0]),
            "split_share_end": Index(share_end),
            "n_split_part": len(parts),
            "outcome_in_share": Index(parts),
            "released_in_share": outcomes["released"][parts],
            "split_part_end": Index(part_end),
        }


def split_setting(builder: Builder, noise: dict[str, Resolved]) -> Any:
    """By default it is estimated along with a `release_cv` or `returns_cv`, and is otherwise 0."""
    if builder.model.split_cv is not None:
        return builder.model.split_cv
    cvs = [builder.values.known(noise[name].refs) for name in ("release_cv", "returns_cv")]
    return Estimate() if np.any(cvs) and not builder.to_simulate else 0.0


def lay_out_splits(
    builder: Builder, setting: Any, events: Events, settings: Rows, outcomes: Rows
) -> tuple[Splits, Array]:
    """The splits, and the ref of each event's `split_cv`."""
    each = outcomes.select(["release_length", "fishery"]).assign(cell=events.of_outcome)

    def is_divided_by(*keys: str) -> Array:
        n_share = np.bincount(each.unique(["cell", *keys])[0]["cell"], minlength=len(events.cells))
        return sum_by(events.cells["event"], n_share > 1, len(settings)) > 0

    is_divided = is_divided_by("release_length", "fishery")
    refs = builder.values.fix(0.0, len(settings))
    if is_divided.any():
        keys = settings.select(events.rows.columns).take(is_divided)
        refs[is_divided] = builder.estimated("split_cv", setting, keys).refs
    elif builder.model.split_cv:
        builder.cautions.append(
            "split_cv has no effect: no release event has several lengths, or several fisheries "
            "before mixing."
        )
    has_slack = builder.values.known(refs) != 0
    shares, share = each.unique(["cell", "release_length", "fishery"])
    is_by_length = has_slack & is_divided_by("release_length")
    return Splits(events, has_slack, is_by_length, shares["cell"], share), refs
