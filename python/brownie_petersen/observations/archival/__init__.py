"""The tracks of archival tags, which show each region that a fish passed through."""

import numpy as np

from brownie_petersen.basics.errors import refuse_rows, warn
from brownie_petersen.dynamics.dynamics import Dynamics
from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.observations.archival.track_rules import OF_TAG, ArchivalTable
from brownie_petersen.observations.kind import Kind, Outputs, Simulation
from brownie_petersen.study.matching import with_recapture_keys
from brownie_petersen.study.tidy import Tidy, place_in
from brownie_petersen.tables.cells import fold
from brownie_petersen.tables.keys import AXES, CELL_KEYS, KEYS
from brownie_petersen.tables.rows import Array, Rows, runs

ARCHIVAL = "archival"
"""The tag type that is given tracks in a simulation."""


class Archival(ArchivalTable, Kind):
    """It has a term for each track, but no counts to expect or replicate."""

    drawn_from = "returns"
    needs_no_table = True  # a simulation makes its tracks

    def lay_out(self, table: Rows, dynamics: Dynamics) -> None:
        periods, moves, none = dynamics.tags.periods, dynamics.moves, np.arange(0)
        shows_surviving = dynamics.builder.to_simulate and bool(moves.regions)
        if not (table or shows_surviving):
            return
        rows = table or Rows({"release": none, "period": none, "region": none.astype(object)})
        cell = periods.find(rows, ("release", "period", *AXES)) if table else none
        is_last = np.append(rows["period"][1:], 0)[: len(rows)] == 0
        legs = np.flatnonzero(~is_last)
        step = place_in(moves.regions, rows["region"][legs + 1]), moves.origins(periods)[cell[legs]]
        refuse_rows(
            rows.take(legs + 1),
            ~moves.is_open[step],
            "this tag made a move that the model forbids. Correct the row, or allow the move.",
        )
        ends = rows.take(is_last).rename({"region": "recapture_region"})
        self._periods, self._moves = periods, moves
        self.data = {
            "n_archival": len(ends),
            "release_cell": Index(cell[rows["period"] == 0]),
            "recapture_cell": Index(cell[is_last]),
            "n_leg": len(legs),
            "cell_of_leg": Index(cell[legs]),
            "move_of_leg": Index(moves.move[step]),
            "leg_end": Index(np.append(0, np.cumsum(ends["period"])) if ends else none),
            "shows_surviving": int(shows_surviving),
            "archival_weight": self.weight,
        }
        keys = ends.select(("release", "period", "recapture_region"))
        self.terms = with_recapture_keys(keys, self.tidy.releases, self.tidy.grid)

    def shown_by(self, outputs: Outputs) -> Array:
        return np.asarray(np.exp(self.log_likelihood(outputs)))

    def contents(self) -> dict[str, Rows]:
        return {"archival tracks": (self.tidy.get(self.name) or Rows({})).select(KEYS)}

    def simulate(self, simulation: Simulation) -> Rows | None:
        random, outputs, shares = simulation.random, simulation.outputs, _tracked_shares(self.tidy)
        if not (random and outputs):
            if self.terms:
                source = "expected counts" if outputs else "a result"
                warn(f"Archival tracks are not simulated from {source}; those tags have none.")
            return None
        if not shares.any() or "returns" not in simulation.observed:
            return None
        outcomes = simulation.observed["returns"].kind.rows
        returned = simulation.tables["returns"]["returned"].astype(int)
        outcome, _ = runs(random.binomial(returned, shares[outcomes["release"]]))
        return self._paths(outcomes.take(outcome), outputs, random) or None

    def _paths(self, ends: Rows, outputs: Outputs, random: np.random.Generator) -> Rows:
        """Each path is drawn backwards from its recapture, in proportion to the flows into it."""
        periods, moves = self._periods, self._moves
        origins, length = moves.origins(periods), ends["period"] + 1
        tag, period = runs(length)
        row, cell = periods.find(ends, ("release", "cell")), np.empty(len(tag), dtype=int)
        for step in reversed(range(length.max(initial=0))):
            if (moved := length > step + 1).any():
                later = periods.take(row[moved])
                before = later.assign(period=step).cross("region", moves.regions)
                sources = periods.find(before, ("release", "period", *AXES)).reshape(-1, len(later))
                move = moves.move[place_in(moves.regions, later["region"]), origins[sources]]
                flows = (outputs["surviving"][sources] * outputs["movement"][move]).cumsum(axis=0)
                chosen = (flows < flows[-1] * (1 - random.random(len(later)))).sum(axis=0)
                row[moved] = sources[chosen, np.arange(len(later))]
            cell[period == step] = row[length > step]
        paths = periods.take(cell).select((*CELL_KEYS, *AXES, *OF_TAG))
        return paths.assign(tag=(tag + 1).astype(str).astype(object))


def _tracked_shares(tidy: Tidy) -> Array:
    """For each release, the share of its tag type's returns that come with a track."""
    tag_types = tidy.releases.get("tag_type", "")
    shares = np.array(
        [float(fold(tag_type) == ARCHIVAL and bool(tidy.regions)) for tag_type in tag_types]
    )
    if tracks := tidy.get("archival"):
        tracked = tag_types[tracks["release"][tracks["period"] == 0]]
        for tag_type in set(tracked):
            returned = tidy.returns["returned"][
                tag_types[tidy.returns["release"]] == tag_type
            ].sum()
            shares[tag_types == tag_type] = min(np.sum(tracked == tag_type) / returned, 1)
    return shares
