"""Release events. Fish released together share their luck, whatever their groups and tags."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.tables.keys import EVENT_KEYS, KEYS, OUTCOME_KEYS
from brownie_petersen.tables.rows import Array, Rows, runs, sum_by


@dataclass(frozen=True)
class Events:
    rows: Rows
    """The keys of each event, with `released`, and `first`: one of its releases."""
    of_release: Array
    cells: Rows
    """Pooled cells, sorted by `event`. Each is one outcome of all the event's releases."""
    of_outcome: Array

    @classmethod
    def of(cls, releases: Rows, outcomes: Rows, apart: Sequence[str] = ()) -> "Events":
        """Releases that differ in a key of `apart` are separate events too.

        Tags are shed by each fish alone, so `tags_left` is pooled unless it is one of those.
        """
        # Unless the returns have regions, a release's region is only a label.
        own = [k for k in EVENT_KEYS if k != "release_region" or "recapture_region" in outcomes]
        keys = [key for key in KEYS if key in (*own, *apart)]
        events, event = releases.assign(first=np.arange(len(releases))).unique(keys)
        released = sum_by(event, releases["released"], len(events))
        labels = [key for key in OUTCOME_KEYS[1:] if key != "tags_left" or key in keys]
        cells, cell = outcomes.assign(event=event[outcomes["release"]]).unique(["event", *labels])
        rows = events.select([*events.present(keys), "first"]).assign(released=released)
        return cls(rows, event, cells.select(["event", *labels]), cell)

    def pooled(self, counts: Array) -> Array:
        """From outcomes to pooled cells."""
        return sum_by(self.of_outcome, counts, len(self.cells))

    def mean(self, each: Array, released: Array) -> Array:
        """From releases to events, weighted by their fish."""
        totals = sum_by(self.of_release, each * released, len(self.rows))
        return np.asarray(totals / self.rows["released"])

    def mean_of_cells(self, each: Array, pooled: Array) -> Array:
        """From pooled cells to events, weighted by the cells' expected returns."""
        event, count = self.cells["event"], len(self.rows)
        totals = sum_by(event, pooled, count)
        return np.asarray(sum_by(event, each * pooled, count) / np.maximum(totals, 1e-300))

    def stan_data(
        self, chosen: Array, has_cv: Array, outcomes: Rows, in_fit: Array
    ) -> tuple[dict[str, Any], Array]:
        """For the `chosen` events; and the pooled cells that are listed there.

        `has_cv` is for each cell. The outcomes have `returned`, and their release's `released`.
        """
        pooled, event = self.pooled(outcomes["returned"] * in_fit), self.cells["event"]
        is_fitted, released = self.pooled(in_fit) > 0, self.rows["released"]
        is_listed = chosen[event] & is_fitted & ((pooled > 0) | has_cv)
        never = np.maximum(released - sum_by(event, pooled, len(released)), 0)
        members, member_end = in_runs(self.of_release, chosen)
        cells, pooled_end = in_runs(np.where(is_listed, event, -1), chosen)
        parts, part_end = in_runs(np.where(in_fit, self.of_outcome, -1), is_listed)
        seen = np.flatnonzero(pooled[cells] > 0)
        data = {
            "n_event": int(chosen.sum()),
            "event_released": released[chosen],
            "event_never_returned": never[chosen],
            "n_member": len(members),
            "release_in_event": Index(members),
            "member_end": Index(member_end),
            "n_pooled": len(cells),
            "event_of_pooled": Index(runs(np.diff(pooled_end))[0]),
            "pooled_end": Index(pooled_end),
            "n_part": len(parts),
            "outcome_in_pooled": Index(parts),
            "released_of_part": outcomes["released"][parts],
            "part_end": Index(part_end),
            "n_pooled_seen": len(seen),
            "pooled_seen": Index(seen),
            "pooled_seen_end": Index(np.searchsorted(seen, pooled_end)),
            "pooled_returned": pooled[cells[seen]],
        }
        return data, cells


def in_runs(level: Array, wanted: Array) -> tuple[Array, Array]:
    """The entries at each wanted level in turn, and where those runs end. No level is -1."""
    entries = np.flatnonzero(np.append(wanted, False)[level])
    entries = entries[np.argsort(level[entries], kind="stable")]
    starts = np.searchsorted(level[entries], np.flatnonzero(wanted))
    return entries, np.append(starts, len(entries))
