"""Simulated tracks for the archival tags among simulated returns."""

import numpy as np

from brownie_petersen.basics.rows import CELL_KEYS, Array, Rows, runs
from brownie_petersen.files.cells import fold
from brownie_petersen.layout.layout import Layout
from brownie_petersen.study.study import tidy_of
from brownie_petersen.study.tidy import Tidy

ARCHIVAL = "archival"


def tracked_shares(tidy: Tidy) -> Array:
    """For each release, the share of its tag type's returns that come with a track."""
    kinds = tidy.releases.get("tag_type", "")
    shares = np.array([float(fold(kind) == ARCHIVAL and bool(tidy.regions)) for kind in kinds])
    if tidy.archival is not None:
        tracked = kinds[tidy.archival["release"][tidy.archival["period"] == 0]]
        for kind in set(tracked):
            returned = tidy.returns["returned"][kinds[tidy.returns["release"]] == kind].sum()
            shares[kinds == kind] = min(np.sum(tracked == kind) / returned, 1)
    return shares


def simulated_tracks(
    layout: Layout, outputs: dict[str, Array], returned: Array, random: np.random.Generator
) -> Rows:
    """Each path is drawn backwards from its recapture, in proportion to the flows into it."""
    tidy, data, outcomes = tidy_of(layout.study), layout.data, layout.outcomes
    counts = random.binomial(returned.astype(int), tracked_shares(tidy)[outcomes["release"]])
    outcome, _ = runs(counts)
    track = data["track_of_spell"][data["e1_spell"][outcome] - 1] - 1
    length = outcomes["period"][outcome] + 1
    tag, period = runs(length)
    spell = np.empty(len(tag), dtype=int)
    for step in reversed(range(length.max(initial=0))):
        moved = length > step + 1
        if moved.any():
            origins = data["track_origin"][:, track[moved]] - 1
            flows = outputs["surviving"][data["track_entry"][step, origins] - 1]
            flows = (
                flows * outputs["movement"][data["track_move"][step][:, track[moved]] - 1]
            ).cumsum(axis=0)
            chosen = (flows < flows[-1] * (1 - random.random(moved.sum()))).sum(axis=0)
            track[moved] = origins[chosen, np.arange(moved.sum())]
        spell[period == step] = data["first_spell"][track[length > step]] - 1 + step
    keys = (*CELL_KEYS, "region", "group", "tag_type", "tags", "timing")
    return tidy.periods.take(spell).select(keys).assign(tag=(tag + 1).astype(str).astype(object))
