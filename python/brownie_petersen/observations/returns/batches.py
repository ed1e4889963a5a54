"""From the outcomes of a batch at each age, to those of its releases at each length."""

from typing import Any

import numpy as np

from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.dynamics.platoons import Platoons
from brownie_petersen.dynamics.tables import given_length
from brownie_petersen.tables.keys import OUTCOME_KEYS
from brownie_petersen.tables.rows import Array, Rows

Reasons = list[tuple[Array, str]]


def by_length(platoons: Platoons, aged: Rows, reasons: Reasons) -> tuple[Rows, Rows, Reasons]:
    """The releases' outcomes; those at each age that are possible at any; and why some are not."""
    aged = aged.assign(batch=platoons.tidy.releases["batch"][aged["release"]])
    ways, way = aged.unique(["batch", *OUTCOME_KEYS[1:]])
    release, own = Rows({"batch": platoons.batch_of_release}).pairs(ways, ["batch"])
    so_far = np.logical_or.accumulate([flags for flags, _ in reasons])
    never = [np.bincount(way, ~flags) == 0 for flags in so_far]
    kept = ways.select((*OUTCOME_KEYS[1:], "time", "tag_type", "group", "batch"))
    outcomes = kept.take(own).assign(release=release, way=np.cumsum(~never[-1])[own] - 1)
    outcomes = outcomes.assign(cell=platoons.seen.cell_of(outcomes, "recapture"))
    reasons = [(flags[own], cure) for flags, (_, cure) in zip(never, reasons, strict=True)]
    return outcomes, aged.take(~never[-1][way]), reasons


def mixtures(platoons: Platoons | None, outcomes: Rows) -> dict[str, Any]:
    """The Stan data that turn the one into the other."""
    shapes, starts, result = np.empty((0, 5), dtype=int), np.zeros(1, dtype=int), np.arange(0)
    if platoons:
        batch = outcomes["batch"]
        n_way = np.bincount(outcomes.unique(["way"])[0]["batch"], minlength=len(platoons.batches))
        shapes, starts = given_length(platoons.of_batch, n_way)
        nth = outcomes["way"] - (np.cumsum(n_way) - n_way)[batch]
        result = (
            starts[batch] + platoons.column_of_release[outcomes["release"]] * n_way[batch] + nth
        )
    return {
        "n_outcome": len(outcomes),
        "n_batch": len(shapes),
        "batch_shape": shapes,
        "n_batch_result": int(starts[-1]),
        "result_of_outcome": Index(result),
    }
