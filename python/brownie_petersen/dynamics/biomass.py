"""Biomass: abundance times the weight of one fish."""

from typing import Any

import numpy as np

from brownie_petersen.basics.errors import DataError
from brownie_petersen.dynamics.builder import Builder
from brownie_petersen.dynamics.indexes import Index
from brownie_petersen.dynamics.population import Population
from brownie_petersen.model.quantities import QUANTITIES
from brownie_petersen.tables.keys import AXES
from brownie_petersen.tables.rows import run_ends


def lay_out_biomass(builder: Builder, population: Population) -> dict[str, Any]:
    """At the start of each period in each region, of all the cohorts whose abundance is known."""
    model, platoons = builder.model, builder.platoons
    cells = population.cells.take(population.has_abundance)
    if not (cells and (model.length_weight or model.weight_at_age)):
        return {}
    places, place = cells.unique(["time", *AXES])
    cells = cells.take(np.argsort(place, kind="stable"))
    builder.report("biomass", places, ["time", *AXES], "biomass", np.arange(len(places)))
    data = {
        "n_biomass": len(places),
        "n_weighed": len(cells),
        "weighed_cell": Index(cells["cell"]),
        "biomass_end": Index(run_ends(np.sort(place), len(places))),
    }
    if platoons and model.length_weight:
        age_groups, age_group = cells.assign(timing=0.0, timing_sd=0.0).unique(["age", "platoon"])
        before = platoons.tables.add(age_groups, np.empty(0)).age_groups_before
        a, b = model.length_weight
        return data | {
            "weight_factor": np.full(len(cells), a),
            "weight_power": b,
            "weighed_age_group": Index(before + age_group),
        }
    refs = builder.resolve(
        "weight_at_age", model.weight_at_age, cells, QUANTITIES["abundance"]
    ).refs
    if np.isnan(weights := builder.values.known(refs)).any():
        raise DataError("weight_at_age takes known weights, with no sd and no 'estimate'.")
    if not builder.tidy.has_plus_group:
        builder.notes.append(
            "Biomass counts only the cohorts that have an abundance in each period."
        )
    return data | {
        "weight_factor": weights,
        "weight_power": 0.0,
        "weighed_age_group": np.arange(0),
    }
