"""All that the model holds before any observation is tied to it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from brownie_petersen.dynamics.biomass import lay_out_biomass
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.indexes import Index, Refs
from brownie_petersen.dynamics.lengths import Lengths, lay_out_lengths
from brownie_petersen.dynamics.movement import lay_out_movement
from brownie_petersen.dynamics.population import Population, lay_out_population
from brownie_petersen.dynamics.recruitment import projection
from brownie_petersen.dynamics.reporting import Reporting, lay_out_reporting
from brownie_petersen.dynamics.routes import Moves
from brownie_petersen.dynamics.scanning import Scanning, lay_out_scanning
from brownie_petersen.dynamics.tags import Tags, lay_out_tags


@dataclass(frozen=True)
class Dynamics:
    builder: Builder
    population: Population
    moves: Moves
    tags: Tags
    reporting: Reporting
    lengths: Lengths
    scanning: Scanning
    biomass: dict[str, Any]

    def data(self) -> dict[str, Any]:
        """An optional part of the Stan program has entries only if the study uses it."""
        return {
            **self.population.data,
            **self.moves.data,
            **self._survival(),
            **self.tags.data,
            **self.reporting.data,
            "detection_at": Refs(self.reporting.detection),
            "reporting_if_let_go": Index(self.reporting.place[self.tags.reporting_if_let_go]),
            **self.scanning.data,
            **self.lengths.data(),
            **self.biomass,
            **self.population.curves.shapes_data(),
            **self.builder.predictors.data(),
        }

    def _survival(self) -> dict[str, Any]:
        """How each cell's fish follow from earlier ones. Tags alone never read abundance."""
        tidy, cells, moves = self.builder.tidy, self.population.cells, self.moves
        cohorts_move = bool(moves.regions and tidy.of_abundance and not tidy.has_plus_group)
        data: dict[str, Any] = {
            "cohorts_are_closed": int(not (cohorts_move or tidy.has_plus_group))
        }
        if moves.regions:
            moving = cells.take(np.full(len(cells), cohorts_move))
            data |= moves.routes("cohort", moving, tidy.cohorts[1], ["cohort"])
        if tidy.has_plus_group:
            n_move = moves.data.get("n_movement_row", 0) * len(moves.regions)
            data |= projection(tidy, moves.move, n_move)
        return data


def lay_out_dynamics(builder: Builder) -> Dynamics:
    population = lay_out_population(builder)
    moves = lay_out_movement(builder, population)
    tags = lay_out_tags(builder, population, moves)
    scanning = lay_out_scanning(builder, population)
    reporting = lay_out_reporting(builder, population, scanning.scanned_cells)
    biomass = lay_out_biomass(builder, population)
    lengths = lay_out_lengths(builder, population)
    return Dynamics(builder, population, moves, tags, reporting, lengths, scanning, biomass)
