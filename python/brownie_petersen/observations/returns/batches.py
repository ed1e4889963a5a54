"""From the outcomes of a batch at each age, to those of its releases at each length."""

from typing import Any

import numpy as np

from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.dynamics.length_tables import given_length
from brownie_petersen.dynamics.platoons import Platoons
from brownie_petersen.tables.keys import OUTCOME_KEYS
from brownie_petersen.tables.rows import Array, Rows

Reasons = list[tuple[Array, str]]


def by_length(platoons: Platoons, aged: Rows, reasons: Reasons) -> tuple[Rows, Rows, Reasons]:
    """The releases' outcomes; those at each age that are possible at any; and why some are not."""
    aged = aged.assign(batch=platoons.tidy.releases["batch"][aged["release"]])
    batch_outcomes, batch_outcome = aged.unique(["batch", *OUTCOME_KEYS[1:]])
    release, own = Rows({"batch": platoons.batch_of_release}).pairs(batch_outcomes, ["batch"])
    so_far = np.logical_or.accumulate([flags for flags, _ in reasons])
    never = [np.bincount(batch_outcome, ~flags) == 0 for flags in so_far]
    kept = batch_outcomes.select((*OUTCOME_KEYS[1:], "time", "tag_type", "group", "batch"))
    outcomes = kept.take(own).assign(release=release, batch_outcome=np.cumsum(~never[-1])[own] - 1)
    outcomes = outcomes.assign(cell=platoons.seen.cell_of(outcomes, "recapture"))
    reasons = [(flags[own], cure) for flags, (_, cure) in zip(never, reasons, strict=True)]
    return outcomes, aged.take(~never[-1][batch_outcome]), reasons


def mixtures(platoons: Platoons, outcomes: Rows) -> dict[str, Any]:
    """The Stan data that turn the one into the other."""
    batch, column = outcomes["batch"], platoons.column_of_release[outcomes["release"]]
    distinct, _ = outcomes.unique(["batch_outcome"])
    count = np.bincount(distinct["batch"], minlength=len(platoons.batches))
    shapes, starts = given_length(platoons.of_batch, count)
    nth = outcomes["batch_outcome"] - (np.cumsum(count) - count)[batch]
    return {
        "n_batch": len(shapes),
        "batch_shape": shapes,
        "n_batch_result": int(starts[-1]),
        "result_of_outcome": Index(starts[batch] + column * count[batch] + nth),
    }
